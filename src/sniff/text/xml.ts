import { corrupt, truncated } from '../failures.ts'
import type { Parsing } from '../reader.ts'
import { isSpace, type Scanner } from './scanner.ts'

/** No size or namespace is longer, and the cap keeps entities from multiplying a value. */
const MAX_VALUE_LENGTH = 1024

const code = (character: string) => character.charCodeAt(0)
const [QUOTE, APOSTROPHE, SLASH, EQUALS, GREATER, BRACKET] = [...'"\'/=>['].map(code)

/** The start tag of a document's root element. */
export class RootTag {
  /** The namespace prefix of its name, or ''. */
  readonly prefix: string
  private readonly attributes: Map<string, string>
  private readonly entities: Map<string, string>

  constructor(prefix: string, attributes: Map<string, string>, entities: Map<string, string>) {
    this.prefix = prefix
    this.attributes = attributes
    this.entities = entities
  }

  /** An attribute's value. References are replaced once: what they stand for is not looked into. */
  attribute(name: string): string | undefined {
    const raw = this.attributes.get(name)
    if (raw === undefined || raw.length > MAX_VALUE_LENGTH) return undefined
    if (!raw.includes('&')) return raw
    const [first, ...references] = raw.split('&')
    return first + references.map((text) => this.replaceReference(text)).join('')
  }

  private replaceReference(text: string): string {
    const end = text.indexOf(';')
    const name = text.slice(0, Math.max(end, 0))
    const replacement = name.startsWith('#')
      ? String.fromCharCode(Number(`0${name.slice(1)}`))
      : this.entities.get(name)
    return replacement === undefined ? `&${text}` : replacement + text.slice(end + 1)
  }
}

/** Reads up to the end of the root's start tag. Nothing unless it is XML with a root of this name. */
export function* readRoot(text: Scanner, localName: string): Parsing<RootTag | undefined> {
  const entities = new Map<string, string>()
  let isXml = false
  for (;;) {
    yield* text.run(isSpace)
    if (!(yield* text.take('<'))) break
    const name = yield* text.run(isNameCharacter)
    if (name.startsWith('?') || name.startsWith('!--')) {
      isXml ||= name === '?xml'
      yield* skipAside(text, name)
    } else if (name === '!DOCTYPE' || name === '!doctype') {
      const declaration = yield* readDoctype(text, entities)
      isXml ||= declaration.trimStart().startsWith(localName)
    } else {
      const colon = name.indexOf(':')
      if (name.slice(colon + 1) !== localName) break
      const tag = yield* readMarkup(text, isInTag)
      if (text.ended) throw truncated(`The file ends inside its <${localName}> tag.`)
      return new RootTag(name.slice(0, Math.max(colon, 0)), parseAttributes(tag), entities)
    }
  }
  if (isXml && text.ended) throw truncated('The XML ends before its root element.')
  return undefined
}

function isNameCharacter(next: number): boolean {
  return !isSpace(next) && next !== GREATER && next !== SLASH
}

function isInTag(next: number): boolean {
  return next !== GREATER && next !== QUOTE && next !== APOSTROPHE
}

/** Passes the rest of a comment or a processing instruction, of which `opening` has been read. */
function* skipAside(text: Scanner, opening: string): Parsing<void> {
  const [opener, closer] = opening.startsWith('?') ? ['?', '?'] : ['!--', '--']
  if (opening.endsWith(closer) && opening.length >= opener.length + closer.length) {
    if (yield* text.take('>')) return
  }
  yield* text.through(`${closer}>`)
}

/** The text up to the first character outside quotes that ends `belongs`, which stays unread. */
function* readMarkup(text: Scanner, belongs: (next: number) => boolean): Parsing<string> {
  let markup = ''
  for (;;) {
    markup += yield* text.run(belongs)
    const next = yield* text.peek(1)
    if (next !== '"' && next !== "'") return markup
    yield* text.take(next)
    markup += next + (yield* text.through(next)) + next
  }
}

/** Notes the internal entities, and gives what stands before them. Nothing external is loaded. */
function* readDoctype(text: Scanner, entities: Map<string, string>): Parsing<string> {
  const declaration = yield* readMarkup(text, (next) => isInTag(next) && next !== BRACKET)
  if (yield* text.take('[')) {
    for (;;) {
      yield* text.run((next) => next !== code('<') && next !== code(']'))
      if (!(yield* text.take('<'))) break
      const name = yield* text.run(isNameCharacter)
      if (name.startsWith('?') || name.startsWith('!--')) yield* skipAside(text, name)
      else noteEntity(name, yield* readMarkup(text, isInTag), entities)
    }
  }
  yield* text.through('>')
  return declaration
}

function noteEntity(keyword: string, markup: string, entities: Map<string, string>): void {
  if (keyword !== '!ENTITY' || markup.length > MAX_VALUE_LENGTH) return
  const declaration = markup.trim()
  const quote = declaration.indexOf(declaration.slice(-1))
  // An external or parameter entity leaves more than a name here, so nothing will refer to it.
  const name = declaration.slice(0, quote).trimEnd()
  if (!entities.has(name)) entities.set(name, declaration.slice(quote + 1, -1))
}

function parseAttributes(tag: string): Map<string, string> {
  const attributes = new Map<string, string>()
  const skipSpace = (from: number) => {
    let at = from
    while (isSpace(tag.charCodeAt(at))) at++
    return at
  }
  for (let at = skipSpace(0); at < tag.length && tag.charCodeAt(at) !== SLASH; ) {
    const start = at
    while (at < tag.length && tag.charCodeAt(at) !== EQUALS && !isSpace(tag.charCodeAt(at))) at++
    const equals = skipSpace(at)
    const open = skipSpace(equals + 1)
    const quote = tag.charAt(open)
    const close = tag.indexOf(quote, open + 1)
    if (tag.charCodeAt(equals) !== EQUALS || (quote !== '"' && quote !== "'") || close < 0) {
      throw corrupt('An attribute of the root element has no quoted value.')
    }
    attributes.set(tag.slice(start, at), tag.slice(open + 1, close))
    at = skipSpace(close + 1)
  }
  return attributes
}
