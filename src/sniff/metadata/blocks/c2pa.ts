import type { Bytes } from '../../bytes.ts'
import type { Parsing } from '../../parsing.ts'
import { type Block, blockReader } from '../block.ts'
import type { Findings } from '../findings.ts'
import { type Manifest, readManifests } from './c2pa-manifests.ts'
import { jumbfBoxAt, openSuperbox } from './jumbf.ts'

// Content Credentials. A store holds manifests, and each signing of a picture adds one. A manifest
// holds assertions, which list what was done and name the manifest before it. Nothing is verified.

const STORE_LEAD_BYTES = 12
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

function* readStore(found: Findings, body: Block): Parsing<void> {
  if (!isManifestStore(yield* body.peek(0, STORE_LEAD_BYTES))) return
  found.contentCredentials = true
  const manifests = yield* readManifests(found, (yield* openSuperbox(body)).content)
  traceParents(found, manifests)
}

/** Notes the source types of the active manifest, which is the last, then of its parent, and so on. */
function traceParents(found: Findings, manifests: Manifest[]): void {
  const byLabel = new Map(manifests.map((manifest) => [manifest.label, manifest]))
  // A loop over a set also visits what is added during it, and visits each manifest once.
  const lineage = new Set(manifests.slice(-1))
  for (const manifest of lineage) {
    if (!manifest.isWhole) found.doubt(['metadata'])
    for (const { parse, cbor } of manifest.assertions) {
      const { sourceTypes, parent } = parse(cbor, found)
      found.sourceTypes.push(...sourceTypes)
      const parentManifest = parent === undefined ? undefined : byLabel.get(parent)
      if (parentManifest) lineage.add(parentManifest)
    }
    if (manifest.updates) lineage.add(manifest.updates)
  }
}
