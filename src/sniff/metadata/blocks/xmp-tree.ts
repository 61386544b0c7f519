import { corrupt, pastLimit } from '../../failures.ts'
import { PAUSE, type Parsing, STEP_ITEMS } from '../../parsing.ts'
import type { Findings } from '../findings.ts'
import { MAX_XML_DEPTH } from '../limits.ts'
import { Namespaces } from './xmp-namespaces.ts'

/** Names have their namespace's usual prefix. */
export interface Element {
  name: string
  attributes: [name: string, value: string][]
  children: Element[]
  text: string
}

/** GIMP has written names with a slash in them. */
const NAME = /(?:[^\s<>/=]|\/(?!>)){1,256}/y
const ATTRIBUTE = /\s*([^\s<>/=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/y
const TAG_END = /\s*\/?>/y
const REFERENCE = /&(?:#(\d{1,7}|x[\da-fA-F]{1,6})|(amp|lt|gt|quot|apos));/g
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }
const MAX_CODE_POINT = 0x10ffff
const CDATA = '<![CDATA['

/** The XML of an XMP packet. No declared entity is expanded, and nothing is loaded. */
export class Tree {
  /** Holds the root element. After a failure, it holds what came before. */
  readonly document: Element = { name: '', attributes: [], children: [], text: '' }
  /** Whether markup that made no sense was passed over. */
  isDamaged = false
  private readonly xml: string
  private readonly found: Findings
  private readonly namespaces = new Namespaces()
  /** The elements that are not closed yet, each with its name as written. */
  private readonly open: [string, Element][] = []
  private at = 0

  constructor(xml: string, found: Findings) {
    this.xml = xml
    this.found = found
  }

  /** Reads up to the end of the root element. */
  *parse(): Parsing<void> {
    const { xml, open, document } = this
    for (let tags = 1; open.length > 0 || document.children.length === 0; tags++) {
      if (tags % STEP_ITEMS === 0) yield PAUSE
      const parent = open.at(-1)?.[1] ?? document
      const text = this.through('<')
      if (parent.children.length === 0) parent.text += this.unescape(text)
      this.found.spend('nodes')
      const first = xml[this.at]
      if (first === '/') this.close(this.through('>').slice(1).trim())
      else if (first === '?') this.through('>')
      else if (first !== '!') this.start(parent)
      else if (xml.startsWith(CDATA, this.at - 1)) {
        parent.text += this.through(']]>').slice(CDATA.length - 1)
      } else this.through(xml.startsWith('!--', this.at) ? '-->' : '>')
    }
  }

  private start(parent: Element): void {
    const written = this.take(NAME)
    if (written === undefined) {
      this.isDamaged = true
      return
    }
    const attributes = this.readAttributes()
    let end = this.take(TAG_END)
    if (end === undefined) {
      this.isDamaged = true
      end = `${this.through('>')}>`
    }
    const element = { name: this.namespaces.resolve(written), attributes, children: [], text: '' }
    parent.children.push(element)
    if (end.endsWith('/>')) return
    if (this.open.push([written, element]) > MAX_XML_DEPTH) {
      throw pastLimit(`The XMP nests over ${MAX_XML_DEPTH} deep.`)
    }
  }

  private readAttributes(): Element['attributes'] {
    const attributes: Element['attributes'] = []
    for (let match = this.match(ATTRIBUTE); match; match = this.match(ATTRIBUTE)) {
      this.found.spend('nodes')
      const name = match[1] as string
      const value = this.unescape(match[2] ?? match[3] ?? '')
      if (name === 'xmlns' || name.startsWith('xmlns:'))
        this.namespaces.declare(name.slice(6), value)
      else attributes.push([name, value])
    }
    // A declaration may follow the attributes that use it.
    for (const attribute of attributes) attribute[0] = this.namespaces.resolve(attribute[0])
    return attributes
  }

  private close(written: string): void {
    const depth = this.open.findLastIndex(([name]) => name === written)
    if (depth !== this.open.length - 1) this.isDamaged = true
    if (depth >= 0) this.open.length = depth
  }

  private take(pattern: RegExp): string | undefined {
    const { at, xml } = this
    pattern.lastIndex = at
    if (!pattern.test(xml)) return undefined
    this.at = pattern.lastIndex
    return xml.slice(at, this.at)
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    const match = pattern.exec(this.xml)
    if (match) this.at = pattern.lastIndex
    return match
  }

  /** Moves past the next `end`, and gives what stood before it. */
  private through(end: string): string {
    const index = this.xml.indexOf(end, this.at)
    if (index < 0) throw corrupt('The XMP ends before its root element does.')
    const text = this.xml.slice(this.at, index)
    this.at = index + end.length
    return text
  }

  private unescape(text: string): string {
    if (!text.includes('&')) return text
    let plain = ''
    let at = 0
    for (const { 0: reference, 1: digits, 2: entity = '', index } of text.matchAll(REFERENCE)) {
      this.found.spend('nodes')
      plain += text.slice(at, index) + (ENTITIES[entity] ?? character(Number(`0${digits}`)))
      at = index + reference.length
    }
    return plain + text.slice(at)
  }
}

function character(code: number): string {
  const isSurrogate = code >= 0xd800 && code <= 0xdfff
  return code > MAX_CODE_POINT || isSurrogate ? '\ufffd' : String.fromCodePoint(code)
}
