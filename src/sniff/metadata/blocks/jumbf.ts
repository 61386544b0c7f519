import type { Bytes } from '../../bytes.ts'
import { blockReader } from '../block.ts'

const LEAD_BYTES = 12

/** The content of a JUMBF box (ISO/IEC 19566-5), of which only the kind is read. */
export const readJumbf = blockReader(['metadata'], function* (found, block) {
  if (isManifestStore(yield* block.peek(0, LEAD_BYTES))) found.contentCredentials = true
})

/** Whether such content, from `at` on, starts with the description box of a C2PA manifest store. */
export function isManifestStore(bytes: Bytes, at = 0): boolean {
  return bytes.has('jumdc2pa', at + 4)
}
