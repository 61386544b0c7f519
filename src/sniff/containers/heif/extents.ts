import { type Box, FULL_BOX_BYTES, find } from '../boxes.ts'

/** What an extent's offset counts from. `elsewhere` is another item or another file. */
export type Base = 'file' | 'idat' | 'elsewhere'

const CONSTRUCTION_METHODS: readonly Base[] = ['file', 'idat']

/** Goes through a `meta` box's `iloc` (ISO/IEC 14496-12, 8.11.3). A length of 0 is all the rest. */
export function forEachExtent(
  meta: readonly Box[],
  visit: (id: number, base: Base, offset: number, length: number) => void,
): void {
  const iloc = find(meta, 'iloc')
  if (!iloc) return
  let at = FULL_BOX_BYTES
  const next = (bytes: number): number => {
    at += bytes
    return iloc.uint(at - bytes, bytes)
  }
  const version = iloc.u8(0)
  const sizes = next(2)
  const [offsetSize, lengthSize] = [sizes >> 12, (sizes >> 8) & 15]
  const [baseOffsetSize, indexSize] = [(sizes >> 4) & 15, version > 0 ? sizes & 15 : 0]
  const idSize = version < 2 ? 2 : 4
  // Extents whose fields take no bytes all say the same, however many there are.
  const mostExtents = indexSize + offsetSize + lengthSize > 0 ? Number.POSITIVE_INFINITY : 1

  for (let items = next(idSize); items > 0; items--) {
    const id = next(idSize)
    const method = CONSTRUCTION_METHODS[version > 0 ? next(2) & 15 : 0] ?? 'elsewhere'
    const isInThisFile = next(2) === 0
    const base = method === 'file' && !isInThisFile ? 'elsewhere' : method
    const baseOffset = next(baseOffsetSize)
    for (let extents = Math.min(next(2), mostExtents); extents > 0; extents--) {
      next(indexSize)
      visit(id, base, baseOffset + next(offsetSize), next(lengthSize))
    }
  }
}
