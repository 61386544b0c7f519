import { corrupt } from '../../failures.ts'
import { PAUSE, type Parsing, STEP_BYTES } from '../../parsing.ts'
import { PARTS, type TagValue, type Topic } from '../../parts.ts'
import { type Block, blockReader } from '../block.ts'
import { isCoordinate, mentionsCoordinates } from '../coordinates.ts'
import type { Findings, Properties } from '../findings.ts'
import { decodeMarkup } from '../text.ts'
import { type Element, Tree } from './xmp-tree.ts'

const CONTAINERS = ['rdf:Bag', 'rdf:Seq', 'rdf:Alt']
/** Thumbnails, depth maps, maker notes and look-up tables, which XMP holds as text. */
const BINARY_NAME = /(?:image|data|makernote|confidence)$|^crs:Table_/i
const MIN_BINARY_LENGTH = 256

export const XMP_TOPICS: readonly Topic[] = ['metadata', 'location', 'tags']

/** An XMP packet (ISO 16684-1). */
export const readXmp = blockReader(XMP_TOPICS, readPacket)

/** A JPEG's first packet, which also tells of a gain map. */
export const readJpegXmp = blockReader(PARTS, readPacket)

function* readPacket(found: Findings, block: Block): Parsing<void> {
  const xml = decodeMarkup(yield* block.whole(found))
  if (!/[^\s\0]/.test(xml) && block.length <= xml.length) return
  const isLong = xml.length > STEP_BYTES
  if (isLong) yield PAUSE
  const tree = new Tree(xml, found)
  try {
    yield* tree.parse()
  } finally {
    found.xmp.push(propertiesOf(descriptions(tree.document)))
    if (found.wants(['hasLocation'])) {
      if (isLong) yield PAUSE
      found.hasLocation ||= holdsCoordinates(tree.document) || mentionsCoordinates(xml)
    }
  }
  if (tree.isDamaged) throw corrupt('The XMP is not well formed.')
}

/** The nodes that describe the image itself. Nodes nested in them describe something else. */
function descriptions(element: Element): Element[] {
  if (element.name === 'rdf:RDF') return element.children
  return element.name === 'rdf:Description' ? [element] : element.children.flatMap(descriptions)
}

function propertiesOf(nodes: readonly Element[]): Properties {
  const properties: Properties = new Map()
  const note = (name: string, value: TagValue): void => {
    if (value === '' || properties.has(name) || isBinary(name, value)) return
    properties.set(name, value)
  }
  for (const { attributes, children } of nodes) {
    for (const [name, value] of attributes) if (isProperty(name)) note(name, clean(value))
    for (const child of children) note(child.name, valueFrom(child))
  }
  return properties
}

function isProperty(attribute: string): boolean {
  const isSyntax = attribute.startsWith('rdf:') || attribute.startsWith('xml:')
  return isSyntax ? attribute === 'rdf:value' : attribute.includes(':')
}

function isBinary(name: string, value: TagValue): boolean {
  return (
    typeof value === 'string' &&
    value.length > MIN_BINARY_LENGTH &&
    BINARY_NAME.test(name) &&
    !value.includes(' ')
  )
}

/** Text, a list or a structure. An empty one is ''. */
function valueFrom(element: Element): TagValue {
  const { children } = element
  const [first] = children
  if (first && CONTAINERS.includes(first.name)) return itemsOf(first)
  const text = first ? '' : clean(attribute(element, 'rdf:resource') ?? element.text)
  if (text !== '') return text
  const fields = propertiesOf(first?.name === 'rdf:Description' ? children : [element])
  // Beside `rdf:value`, the other fields only qualify it.
  return fields.get('rdf:value') ?? (fields.size > 0 ? Object.fromEntries(fields) : '')
}

/**
 * A list's items. Text in one language gives a string, and in several an object keyed by language.
 */
function itemsOf({ name, children }: Element): TagValue {
  const items = children
    .map((item) => [attribute(item, 'xml:lang'), valueFrom(item)] as const)
    .filter(([, value]) => value !== '')
  const [first] = items
  if (!first) return ''
  if (name !== 'rdf:Alt' || typeof first[1] !== 'string') return items.map(([, value]) => value)
  if (items.length === 1) return first[1]
  const languages: Properties = new Map()
  for (const [language = 'und', value] of items) {
    if (!languages.has(language)) languages.set(language, value)
  }
  return Object.fromEntries(languages)
}

function attribute({ attributes }: Element, wanted: string): string | undefined {
  return attributes.find(([name]) => name === wanted)?.[1]
}

function clean(text: string): string {
  const end = text.indexOf('\0')
  return (end < 0 ? text : text.slice(0, end)).trim()
}

/** At any depth and in any vocabulary: IPTC's locations, a drone's own, an ingredient's. */
function holdsCoordinates(element: Element): boolean {
  const { name, attributes, children, text } = element
  return (
    isCoordinate(name, children.length > 0 ? allText(element) : text.trim()) ||
    attributes.some(([key, value]) => isCoordinate(key, value.trim())) ||
    children.some(holdsCoordinates)
  )
}

/** Some writers give degrees, minutes and seconds as a list. */
function allText({ children }: Element): string {
  const items = children[0]?.children.length ? children[0].children : children
  return items
    .slice(0, 3)
    .map(({ text }) => text.trim())
    .join(' ')
}
