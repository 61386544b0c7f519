// These limits are far above what real files need. If one is passed, the affected parts are
// `unread`.

const KIB = 1024
const MIB = 1024 * KIB

/** A block that is read whole, after inflating. */
export const MAX_BLOCK_BYTES = 4 * MIB
/** For `noLocation`: one data URI, or a whole SVG that is gzipped or in a wide encoding. */
export const MAX_ENCODED_BYTES = 8_000_000
export const MAX_XML_DEPTH = 64
/** The count of numbers in an EXIF field. A field with more is a table, and counts as binary. */
export const MAX_NUMBERS = 256
/** One value of the answer, and one part of it, as JSON in UTF-8. */
export const MAX_VALUE_BYTES = 128 * KIB
export const MAX_PART_BYTES = 512 * KIB

/** What one file may take in all. */
export const BUDGETS = {
  /** Of blocks that are read whole, and of what they inflate to. */
  bytes: 12 * MIB,
  blocks: 1000,
  /** Of EXIF and TIFF directories; IIM datasets and Photoshop resources count too. */
  entries: 100_000,
  /** XML tags, attributes and references, and CBOR tokens. */
  nodes: 50_000,
  /** Broken blocks and values. */
  failures: 100,
}
