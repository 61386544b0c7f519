import { ListReader } from '../../src/lists/reader.ts'

const optionNames = { column: '--column', separator: '--separator', heading: '--heading' }

export const newReader = (options = {}) => new ListReader({ optionNames, ...options })

/** Reads a whole list in chunks. Their length is one number, or several that are used in turn. */
export function readList(list, options = {}, chunkLengths = Infinity) {
  const bytes = Buffer.from(list)
  const lengths = [chunkLengths].flat()
  const reader = newReader(options)
  const groups = []
  for (let at = 0; at < bytes.length; ) {
    const end = at + lengths[groups.length % lengths.length]
    groups.push(reader.push(bytes.subarray(at, end)))
    at = end
  }
  groups.push(reader.end())
  return { columns: reader.columns, entries: groups.flat() }
}

export const entriesOf = (...args) => readList(...args).entries
