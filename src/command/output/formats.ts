import { ImgpeekError } from '../../base/errors.ts'
import { printable } from '../../base/text.ts'
import { toBatchItem } from '../../http/batch-item.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { PARTS } from '../../sniff/parts.ts'
import type { Result } from '../files.ts'

/** What the output says about an input, beside its result. */
export interface Label {
  index: number
  /** A path, or a URL without its credentials. */
  name: string
  isUrl: boolean
  /** The other cells of a table's row, by heading. */
  row?: ReadonlyMap<string, string> | undefined
}

/** A row that an earlier run wrote. */
export interface ParsedRow {
  /** The same as `Format.key` gives for the row's input. */
  key: string
  index?: number | undefined
  failure?: { name: string; code: string } | undefined
}

/** How results are written, and how `--resume` reads them back. */
export interface Format {
  readonly header: string
  readonly rowEnd: string
  /** What tells this input's row from the rows of other inputs. */
  key(label: Label): string
  /** Gives `undefined` for a failure if the format has no row for one. */
  row(label: Label, result: Result): string | undefined
  /** Takes a row without its end. Gives `undefined` if it is not in this format. */
  parse(text: string): ParsedRow | undefined
  /** Whether the end of a file, after any whole rows, can be a row that a kill or a full disk cut short. */
  isHalfRow(text: string, followsRows: boolean): boolean
}

const JSON_ROW_STARTS = ['{"index":0,"url":"', '{"index":0,"filename":"']

/** A batch item a line. */
export const JSON_FORMAT: Format = {
  header: '',
  rowEnd: '\n',

  key: ({ name, row }) => JSON.stringify([name, row && Object.fromEntries(row)]),

  row({ index, name, isUrl, row }, result) {
    const item = toBatchItem({ index, [isUrl ? 'url' : 'filename']: name }, result)
    const text = JSON.stringify({ ...item, row: row && Object.fromEntries(row) })
    // JSON leaves some of a terminal's control characters raw. Their escapes are JSON too.
    return `${printable(text)}\n`
  },

  parse(text) {
    try {
      const { index, url, filename, row, info, error } = JSON.parse(text)
      const name = url ?? filename
      if (index !== index >>> 0 || typeof name !== 'string' || !(info || error)) return undefined
      const failure = error && { name, code: error.code }
      return { key: JSON.stringify([name, row]), index, failure }
    } catch {
      return undefined
    }
  },

  isHalfRow(text) {
    const start = text.replace(/(?<=^\{"index":)\d+/, '0')
    if (!JSON_ROW_STARTS.some((each) => each.startsWith(start) || start.startsWith(each)))
      return false
    return !isJson(text) || this.parse(text) !== undefined
  },
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text)
    return true
  } catch {
    return false
  }
}

const PLAIN_LINE = /^(?:(.*?) )?[a-z\d]+ [a-z]+\/\S+ \d+ \d+(?: \{.*\})?$/

/** Four words a line, after the input's name if `isNamed`. */
export function lineFormat(isNamed: boolean): Format {
  return {
    header: '',
    rowEnd: '\n',
    key: ({ name }) => printable(name),
    row({ name }, result) {
      if (result instanceof ImgpeekError) return undefined
      return `${printable(`${isNamed ? `${name} ` : ''}${describe(result)}`)}\n`
    },
    parse(text) {
      const match = PLAIN_LINE.exec(text)
      return match ? { key: match[1] ?? '' } : undefined
    },
    // A line starts with any name, so only the rows before it show that the file is ours.
    isHalfRow: (text, followsRows) => followsRows || PLAIN_LINE.test(text),
  }
}

/** Four words, and as JSON whatever `--include` added. */
function describe(info: ImageInfo): string {
  const parts = [...PARTS, 'unread' as const].filter((part) => info[part])
  const added = parts.length > 0 && Object.fromEntries(parts.map((part) => [part, info[part]]))
  const { format, mime, width, height } = info
  return `${format} ${mime} ${width} ${height}${added ? ` ${JSON.stringify(added)}` : ''}`
}
