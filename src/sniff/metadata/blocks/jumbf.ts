import { corrupt } from '../../failures.ts'
import { PAUSE, type Parsing, STEP_ITEMS } from '../../parsing.ts'
import type { Block } from '../block.ts'
import type { Findings } from '../findings.ts'

// JUMBF (ISO/IEC 19566-5) is a tree of boxes. A superbox holds a description, and then its content.

const LEAD_BYTES = 8
const LARGE_LEAD_BYTES = 16
/** A description starts with a UUID and a byte of flags. */
const LABEL_AT = 17
const MAX_LABEL_BYTES = 256

export interface JumbfBox {
  type: string
  body: Block
  /** Where the next box starts in the parent. */
  end: number
}

export interface Superbox {
  /** The first four bytes of its UUID, which are letters. */
  kind: string
  label: string
  /** The boxes after the description. */
  content: Block
}

/** The box at an offset of its parent. Only its header is fetched. */
export function* jumbfBoxAt(parent: Block, at: number): Parsing<JumbfBox> {
  const lead = yield* parent.read(at, LEAD_BYTES)
  const isLarge = lead.u32be(0) === 1
  const leadBytes = isLarge ? LARGE_LEAD_BYTES : LEAD_BYTES
  const stated = isLarge ? (yield* parent.read(at + LEAD_BYTES, 8)).uint(0, 8) : lead.u32be(0)
  const size = stated || parent.length - at
  if (size < leadBytes || at + size > parent.length) {
    throw corrupt('A JUMBF box does not fit the box that holds it.')
  }
  const body = parent.slice(at + leadBytes, size - leadBytes)
  return { type: lead.fourcc(4), body, end: at + size }
}

/** Takes the body of a `jumb` box. */
export function* openSuperbox(body: Block): Parsing<Superbox> {
  const description = yield* jumbfBoxAt(body, 0)
  if (description.type !== 'jumd') throw corrupt('A JUMBF superbox has no description.')
  const text = (yield* description.body.peek(0, LABEL_AT + MAX_LABEL_BYTES)).toLatin1()
  const [label = ''] = text.slice(LABEL_AT).split('\0', 1)
  return { kind: text.slice(0, 4), label, content: body.slice(description.end) }
}

/** Hands each superbox in a parent to `visit`, in order, until that gives `true`. */
export function* visitSuperboxes(
  found: Findings,
  parent: Block,
  visit: (child: Superbox) => Parsing<boolean>,
): Parsing<void> {
  for (let at = 0, boxes = 0; at + LEAD_BYTES <= parent.length; ) {
    found.spend('entries')
    const { type, body, end } = yield* jumbfBoxAt(parent, at)
    if (++boxes % STEP_ITEMS === 0) yield PAUSE
    if (type === 'jumb' && (yield* visit(yield* openSuperbox(body)))) return
    at = end
  }
}
