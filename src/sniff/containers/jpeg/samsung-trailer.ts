import type { Bytes } from '../../bytes.ts'

/** The directory's length, then `SEFT`. */
const FOOTER_BYTES = 8
/** `SEFH`, a version and the count of entries. */
const DIRECTORY_LEAD_BYTES = 12
const ENTRY_BYTES = 12

/** A record starts with two zeros, its type, the length of its name, and the name. */
export function startsSamsungRecord(lead: Bytes): boolean {
  return /^\0\0...\0\0\0\w{4}/s.test(lead.toLatin1())
}

/**
 * The length of the trailer with which Samsung's cameras end a file: records, then a directory of
 * them. Nothing unless `tail` ends with a sound directory.
 */
export function samsungTrailerLength(tail: Bytes): number | undefined {
  const footerAt = tail.length - FOOTER_BYTES
  const directoryAt = footerAt - tail.u32le(footerAt)
  if (!tail.has('SEFT', footerAt + 4) || directoryAt < 0 || !tail.has('SEFH', directoryAt)) {
    return undefined
  }
  const entriesAt = directoryAt + DIRECTORY_LEAD_BYTES
  const entriesEnd = entriesAt + ENTRY_BYTES * tail.u32le(entriesAt - 4)
  if (entriesEnd > footerAt) return undefined
  let recordBytes = 0
  for (let at = entriesAt; at < entriesEnd; at += ENTRY_BYTES) {
    // A record's offset counts back from the directory.
    const [offset, length] = [tail.u32le(at + 4), tail.u32le(at + 8)]
    if (length > offset) return undefined
    recordBytes = Math.max(recordBytes, offset)
  }
  return recordBytes + tail.length - directoryAt
}
