import { corrupt, pastLimit, truncated } from '../failures.ts'
import { PAUSE, type Parsing, STEP_ITEMS } from '../parsing.ts'
import { isSpace, noneOf, type Scanner } from './scanner.ts'

/** No size or namespace is longer, and the cap keeps entities from multiplying a value. */
const MAX_VALUE_LENGTH = 1024
const MAX_ATTRIBUTES = 250_000
const PREDEFINED = new Map(Object.entries({ quot: '"', apos: "'", amp: '&', lt: '<', gt: '>' }))
const SLASH = 0x2f
const EQUALS = 0x3d
const GREATER_THAN = 0x3e
const isBetweenDeclarations = noneOf('<]')
const isUnquotedDeclaration = noneOf('>["\'')

interface Attribute {
  name: string
  value: string
}

type Entities = Map<string, string>

/** The start tag of a document's root element. */
export class RootTag {
  /** The namespace prefix of its name, or ''. */
  readonly prefix: string
  private readonly attributes: Attribute[]
  private readonly entities: Entities

  constructor(prefix: string, attributes: Attribute[], entities: Entities) {
    this.prefix = prefix
    this.attributes = attributes
    this.entities = entities
  }

  /** An attribute's value. References are replaced once: what they stand for is not looked into. */
  attribute(name: string, maxLength = MAX_VALUE_LENGTH): string | undefined {
    const raw = this.attributes.find((attribute) => attribute.name === name)?.value
    if (raw === undefined || raw.length > maxLength) return undefined
    if (!raw.includes('&')) return raw
    const [first, ...references] = raw.split('&')
    const value = first + references.map((text) => this.replaceReference(text)).join('')
    return value.length > maxLength ? undefined : value
  }

  /** `text` starts after an ampersand and runs to the next. */
  private replaceReference(text: string): string {
    const end = text.indexOf(';')
    const name = text.slice(0, Math.max(end, 0))
    // Behind a 0, both `49` and `x31` are numbers.
    const replacement = name.startsWith('#')
      ? String.fromCharCode(Number(`0${name.slice(1)}`))
      : (PREDEFINED.get(name) ?? this.entities.get(name))
    return replacement === undefined ? `&${text}` : replacement + text.slice(end + 1)
  }
}

/** Reads up to the end of the root's start tag. Nothing unless it is XML with a root of this name. */
export function* readRoot(text: Scanner, localName: string): Parsing<RootTag | undefined> {
  const entities: Entities = new Map()
  let isXml = false
  for (;;) {
    yield* text.run(isSpace)
    if (!(yield* text.take('<'))) break
    if (yield* text.take('?')) {
      const instruction = yield* text.through('?>')
      isXml ||= instruction.startsWith('xml')
    } else if (yield* text.take('!--')) {
      yield* text.through('-->')
    } else {
      const name = yield* text.run(isNameCharacter)
      const colon = name.indexOf(':')
      if (name.slice(colon + 1) === localName) {
        return new RootTag(name.slice(0, Math.max(colon, 0)), yield* readAttributes(text), entities)
      }
      if (name.toUpperCase() !== '!DOCTYPE') break
      const declaration = yield* readDoctype(text, entities)
      isXml ||= declaration.trimStart().startsWith(localName)
    }
  }
  if (isXml && text.ended) throw truncated('The XML ends before its root element.')
  return undefined
}

function isNameCharacter(code: number): boolean {
  return !isSpace(code) && code !== GREATER_THAN && code !== SLASH && code !== EQUALS
}

function* readAttributes(text: Scanner): Parsing<Attribute[]> {
  const attributes: Attribute[] = []
  let tag = yield* text.through('>')
  for (let at = skipSpace(tag, 0); at < tag.length && tag.charCodeAt(at) !== SLASH; ) {
    let nameEnd = at
    while (nameEnd < tag.length && isNameCharacter(tag.charCodeAt(nameEnd))) nameEnd++
    const name = tag.slice(at, nameEnd)
    const equals = skipSpace(tag, nameEnd)
    const open = skipSpace(tag, equals + 1)
    const quote = tag.charAt(open)
    if (tag.charAt(equals) !== '=' || (quote !== '"' && quote !== "'")) {
      if (text.ended) break
      throw corrupt('An attribute of the root element has no quoted value.')
    }
    const close = tag.indexOf(quote, open + 1)
    if (close >= 0) {
      attributes.push({ name, value: tag.slice(open + 1, close) })
    } else {
      // That `>` stood inside the value, so the tag goes on.
      attributes.push({ name, value: `${tag.slice(open + 1)}>${yield* text.through(quote)}` })
      tag = yield* text.through('>')
    }
    if (attributes.length > MAX_ATTRIBUTES) {
      throw pastLimit(`The root element has over ${MAX_ATTRIBUTES} attributes.`)
    }
    if (attributes.length % STEP_ITEMS === 0) yield PAUSE
    at = skipSpace(tag, close + 1)
  }
  if (text.ended) throw truncated('The file ends inside the start tag of its root element.')
  return attributes
}

function skipSpace(text: string, from: number): number {
  let at = from
  while (at < text.length && isSpace(text.charCodeAt(at))) at++
  return at
}

/** Notes the internal entities, and gives what stands before them. Nothing external is loaded. */
function* readDoctype(text: Scanner, entities: Entities): Parsing<string> {
  const declaration = yield* readDeclaration(text)
  if (yield* text.take('[')) {
    for (;;) {
      yield* text.run(isBetweenDeclarations)
      if (yield* text.take('<!--')) yield* text.through('-->')
      else if (yield* text.take('<?')) yield* text.through('?>')
      else if (yield* text.take('<')) noteEntity(yield* readDeclaration(text), entities)
      else break
    }
  }
  yield* text.through('>')
  return declaration
}

/** The text up to a `>` or `[` outside quotes, which stays unread. */
function* readDeclaration(text: Scanner): Parsing<string> {
  for (let declaration = ''; ; ) {
    declaration += yield* text.run(isUnquotedDeclaration)
    const quote = (yield* text.take('"')) ? '"' : (yield* text.take("'")) && "'"
    if (!quote) return declaration
    declaration += quote + (yield* text.through(quote)) + quote
  }
}

function noteEntity(declaration: string, entities: Entities): void {
  if (!declaration.startsWith('!ENTITY') || declaration.length > MAX_VALUE_LENGTH) return
  const definition = declaration.slice('!ENTITY'.length).trim()
  const open = definition.indexOf(definition.slice(-1))
  // An external or parameter entity leaves more than a name here, so nothing will refer to it.
  const name = definition.slice(0, open).trimEnd()
  if (!entities.has(name)) entities.set(name, definition.slice(open + 1, -1))
}
