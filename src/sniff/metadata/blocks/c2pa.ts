import { unbrotli } from '#codecs'
import type { Bytes } from '../../bytes.ts'
import { type Parsing, ready } from '../../parsing.ts'
import { type Block, blockReader } from '../block.ts'
import type { Findings } from '../findings.ts'
import { sourceTypesIn } from './c2pa-actions.ts'
import { jumbfBoxAt, openSuperbox, type Superbox, visitSuperboxes } from './jumbf.ts'

// Content Credentials. A store holds manifests, a manifest holds assertions, and one kind of
// assertion lists actions. Thumbnails and signatures are stepped over, and nothing is verified.

const STORE_LEAD_BYTES = 12
const COMPRESSED_MANIFEST = 'c2cm'
/** An update manifest (`c2um`) is left out, since it may not change the picture. */
const MANIFESTS = ['c2ma', 'c2md', COMPRESSED_MANIFEST]
const ASSERTION_STORE = 'c2as'
const ACTIONS_LABEL = /^c2pa\.actions(?:\.v\d+)?(?:__\d+)?$/
/** A version and flags, a purpose, and the offset of further boxes. */
const UUID_BOX_LEAD = /^.{4}(?:manifest|original)\0.{8}/s
const UUID_BOX_LEAD_BYTES = 21

/** Whether the body of a `jumb` box, which starts at `at`, is a manifest store. */
export function isManifestStore(bytes: Bytes, at = 0): boolean {
  return bytes.has('jumdc2pa', at + 4)
}

/** The body of a `jumb` box, which may hold a manifest store or anything else. */
export const readJumbf = blockReader(['metadata'], readStore)

/** A chunk or a tag that is meant for a manifest store. It holds a whole `jumb` box. */
export const readC2pa = blockReader(['metadata'], readStoreBox)

/** What follows the UUID in C2PA's box of a HEIF or MP4 file. */
export const readC2paUuidBox = blockReader(['metadata'], function* (found, block) {
  found.contentCredentials = true
  const lead = (yield* block.peek(0, UUID_BOX_LEAD_BYTES)).toLatin1()
  if (UUID_BOX_LEAD.test(lead)) yield* readStoreBox(found, block.slice(UUID_BOX_LEAD_BYTES))
})

function* readStoreBox(found: Findings, block: Block): Parsing<void> {
  found.contentCredentials = true
  if (!(yield* block.peek(0, STORE_LEAD_BYTES)).has('jumb', 4)) return
  yield* readStore(found, (yield* jumbfBoxAt(block, 0)).body)
}

/** The last manifest is the active one. Those before it describe what the picture was made from. */
function* readStore(found: Findings, body: Block): Parsing<void> {
  if (!isManifestStore(yield* body.peek(0, STORE_LEAD_BYTES))) return
  found.contentCredentials = true
  let active: Superbox | undefined
  yield* visitSuperboxes(found, (yield* openSuperbox(body)).content, (child) => {
    if (MANIFESTS.includes(child.kind)) active = child
    return ready(false)
  })
  if (!active) return
  const { content } =
    active.kind === COMPRESSED_MANIFEST ? yield* decompress(found, active) : active
  yield* visitSuperboxes(found, content, function* (child) {
    if (child.kind === ASSERTION_STORE) yield* readAssertions(found, child.content)
    return child.kind === ASSERTION_STORE
  })
}

/** Writers differ on whether a `brob` box names its type first, and holds a box or only its body. */
function* decompress(found: Findings, manifest: Superbox): Parsing<Superbox> {
  const { body } = yield* jumbfBoxAt(manifest.content, 0)
  const hasType = (yield* body.peek(0, 4)).has('jumb')
  const plain = yield* body.slice(hasType ? 4 : 0).inflated(found, unbrotli)
  const first = yield* jumbfBoxAt(plain, 0)
  return yield* openSuperbox(first.type === 'jumb' ? first.body : plain)
}

function readAssertions(found: Findings, assertions: Block): Parsing<void> {
  return visitSuperboxes(found, assertions, function* ({ label, content }) {
    const box = ACTIONS_LABEL.test(label) ? yield* jumbfBoxAt(content, 0) : undefined
    if (box?.type === 'cbor') {
      found.sourceTypes.push(...sourceTypesIn(yield* box.body.whole(found), found))
    }
    return false
  })
}
