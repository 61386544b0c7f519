import { unbrotli } from '#codecs'
import { optional, type Parsing } from '../../parsing.ts'
import type { Block } from '../block.ts'
import type { Findings } from '../findings.ts'
import { type AssertionParser, parserFor } from './c2pa-assertions.ts'
import { jumbfBoxAt, openSuperbox, type Superbox, visitSuperboxes } from './jumbf.ts'

const COMPRESSED_MANIFEST = 'c2cm'
const STANDARD_MANIFESTS = ['c2ma', 'c2md', COMPRESSED_MANIFEST]
/** These add a statement or a time stamp to the manifest before them, and leave the picture as it is. */
const UPDATE_MANIFESTS = ['c2um', 'c2tm']
const ASSERTION_STORE = 'c2as'

export interface Manifest {
  label: string
  /** Those that tell how the picture was made. They are parsed only if the manifest proves to matter. */
  assertions: { parse: AssertionParser; cbor: Uint8Array }[]
  /** False if it is damaged or past a limit, so that assertions may be missing. */
  isWhole: boolean
  /** For an update manifest, the one before it. */
  updates?: Manifest | undefined
}

/**
 * Reads every manifest of a store, without its thumbnails and signature. The last one tells which of
 * the others matter, but by then a stream could not go back to them.
 */
export function* readManifests(found: Findings, store: Block): Parsing<Manifest[]> {
  const manifests: Manifest[] = []
  yield* visitSuperboxes(found, store, function* (box) {
    const isUpdate = UPDATE_MANIFESTS.includes(box.kind)
    if (!isUpdate && !STANDARD_MANIFESTS.includes(box.kind)) return false
    found.spend('blocks')
    const manifest: Manifest = { label: box.label, assertions: [], isWhole: false }
    if (isUpdate) manifest.updates = manifests.at(-1)
    manifests.push(manifest)
    yield* optional(readManifest(found, box, manifest))
    return false
  })
  return manifests
}

function* readManifest(found: Findings, box: Superbox, manifest: Manifest): Parsing<void> {
  const { content } = box.kind === COMPRESSED_MANIFEST ? yield* decompress(found, box) : box
  yield* visitSuperboxes(found, content, function* (child) {
    if (child.kind === ASSERTION_STORE) yield* keepAssertions(found, child.content, manifest)
    return child.kind === ASSERTION_STORE
  })
  manifest.isWhole = true
}

/** Writers differ on whether a `brob` box names its type first, and holds a box or only its body. */
function* decompress(found: Findings, manifest: Superbox): Parsing<Superbox> {
  const { body } = yield* jumbfBoxAt(manifest.content, 0)
  const hasType = (yield* body.peek(0, 4)).has('jumb')
  const plain = yield* body.slice(hasType ? 4 : 0).inflated(found, unbrotli)
  const first = yield* jumbfBoxAt(plain, 0)
  return yield* openSuperbox(first.type === 'jumb' ? first.body : plain)
}

function keepAssertions(found: Findings, assertions: Block, manifest: Manifest): Parsing<void> {
  return visitSuperboxes(found, assertions, function* ({ label, content }) {
    const parse = parserFor(label)
    const box = parse && (yield* jumbfBoxAt(content, 0))
    if (parse && box?.type === 'cbor') {
      // A copy, because a view would keep the whole of the source's chunk in memory.
      const cbor = (yield* box.body.whole(found)).toUint8Array().slice()
      manifest.assertions.push({ parse, cbor })
    }
    return false
  })
}
