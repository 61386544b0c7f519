// The rule for lists: every row gives exactly one result, and a bad row fails alone.
// `SEED=7 RUNS=20000 npx vitest run every-row` tries more tables than usual.

import { stringify } from 'csv-stringify/sync'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { entriesOf } from './support.ts'

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 500) }

const PIECES = [
  ...['a dog', 'x', '12', ' ', 'é', '😀', '#', '# ', '\\', "'", '"', '"', '""', '24x36"', '" '],
  ...[',', ', ', ';', '|', '\t', '\n', '\r\n', '\n\n', 'see https://shop.test/p '],
]
const BAD_URLS = {
  '': 'has no URL',
  'https://a.test/1.png https://a.test/2.png': 'has several URLs',
  'https://a.test/\0.png': 'has control characters',
}

const caption = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 })
const row = fc.record({
  caption,
  note: caption,
  idPrefix: fc.constantFrom('', '#', 'SKU-'),
  badUrl: fc.option(fc.constantFrom(...Object.keys(BAD_URLS)), { nil: undefined, freq: 2 }),
})
const table = fc.record({
  rows: fc.array(row, { minLength: 1, maxLength: 8 }),
  columns: fc.shuffledSubarray(['id', 'caption', 'note'], { minLength: 1 }),
  urlColumn: fc.nat(3),
  separator: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n'),
  hasHeading: fc.boolean(),
  // 250 put the awkward rows below those that decide the layout.
  plainRowsAbove: fc.constantFrom(0, 0, 1, 250),
  isTold: fc.boolean(),
  encoding: fc.constantFrom('utf8', 'utf16le'),
  chunkLengths: fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 5 }),
})

/** The table's rows as cells, with the position of the URL among them. One row at least is good. */
function recordsOf({ rows, columns, urlColumn, hasHeading, plainRowsAbove }) {
  const names = columns.toSpliced(urlColumn, 0, 'url')
  const plain = { caption: 'a cat', note: 'new', idPrefix: '' }
  const records = [...Array(plainRowsAbove).fill(plain), ...rows, plain].map((row, n) => {
    const url = row.badUrl ?? `https://a.test/${n}.png`
    return names.map((name) => ({ ...row, url, id: `${row.idPrefix}${n}` })[name])
  })
  return { heading: hasHeading ? [names] : [], records, at: names.indexOf('url') }
}

/** Without a heading, only the options can tell a first row from a title, or a URL from its label. */
function read(text, at, { separator, hasHeading, isTold, encoding, chunkLengths }) {
  const told = { separator, heading: Number(hasHeading), column: String(at + 1) }
  const options = isTold || !hasHeading ? told : {}
  return entriesOf(Buffer.from(`\ufeff${text}`, encoding), options, chunkLengths)
}

/** Rows that are skipped by design: those with nothing in them, and those written like a comment. */
function isSkipped(cells, at) {
  if (cells.every((cell) => /^[\s,;]*$/.test(cell))) return true
  return /^\s*#+\s/.test(cells[0]) && cells[at] !== '' && !cells[at].startsWith('https')
}

function expected(url, line) {
  if (!(url in BAD_URLS)) return url
  return expect.stringContaining(`Line ${line} ${BAD_URLS[url]}`)
}

const results = (entries) => entries.map(({ input, fault }) => fault?.message ?? input)

test('a table from a CSV writer gives each row once, with its cells', () => {
  const property = fc.property(table, fc.boolean(), (given, quoted) => {
    const { heading, records, at } = recordsOf(given)
    fc.pre(!records.some((cells) => isSkipped(cells, at)))
    const write = (cells) =>
      stringify([cells], {
        delimiter: given.separator,
        record_delimiter: given.lineEnd,
        quoted,
        quoted_match: /^\s|[\r\n]/,
      })
    const texts = records.map(write)
    // A line inside a cell that is a whole row by itself is read as one, so such tables are left out.
    const startsCellWithUrl = RegExp(`(?:^|[${given.separator}])\\s*https:`, 'm')
    fc.pre(!records.some((cells) => startsCellWithUrl.test(cells.toSpliced(at, 1).join('\n'))))

    const entries = read(heading.map(write).join('') + texts.join(''), at, given)
    const lines = [heading.length + 1]
    for (const text of texts) lines.push(lines.at(-1) + text.split('\n').length - 1)
    expect(results(entries)).toEqual(records.map((cells, n) => expected(cells[at], lines[n])))
    expect(entries.map(({ cells }) => cells)).toEqual(
      records.map((cells) => cells.toSpliced(at, 1).map((cell) => cell.replaceAll('\r\n', '\n'))),
    )
  })
  fc.assert(property, RUNS)
})

test('a table that was joined without quoting gives each line once', () => {
  const property = fc.property(table, (given) => {
    const { separator, lineEnd } = given
    const { heading, records: written, at } = recordsOf(given)
    const unfit = RegExp(`[\r\n${separator}]`, 'g')
    const records = written.map((cells) => cells.map((cell) => cell.replace(unfit, ' ')))
    fc.pre(!records.some((cells) => isSkipped(cells, at)))
    // A row without a URL is not a whole row, so with a quote it may truly be a line of a cell.
    fc.pre(!records.some((cells) => cells[at] === '' && cells.join().includes('"')))

    const text = [...heading, ...records].map((cells) => cells.join(separator)).join(lineEnd)
    expect(results(read(text, at, given))).toEqual(
      records.map((cells, n) => expected(cells[at], heading.length + n + 1)),
    )
  })
  fc.assert(property, RUNS)
})

test('a TSV with no heading and no options gives each line once, or names an option', () => {
  const property = fc.property(table, (given) => {
    const rows = given.rows.map((row) => ({ ...row, badUrl: undefined }))
    const { records, at } = recordsOf({ ...given, rows })
    // Quotes in two cells can make a valid row of fewer cells. If most rows are so, they set the width.
    fc.pre(
      rows.filter(({ caption, note }) => caption.includes('"') && note.includes('"')).length < 2,
    )
    const lines = records.map((cells) => cells.map((cell) => cell.replace(/[\t\r\n]/g, ' ')))
    const text = lines.map((cells) => cells.join('\t')).join(given.lineEnd)
    let entries = []
    try {
      entries = entriesOf(text, {}, given.chunkLengths)
    } catch ({ message }) {
      expect(message).toMatch(/--column|--separator/)
      fc.pre(false)
    }
    expect(results(entries)).toEqual(records.map((cells) => cells[at]))
  })
  fc.assert(property, RUNS)
})

test('a separator in a caption that is not quoted fails that row alone', () => {
  const property = fc.property(table, (given) => {
    const { separator, lineEnd } = given
    const rows = given.rows.map((row) => ({ ...row, badUrl: undefined }))
    const { heading, records, at } = recordsOf({ ...given, rows, hasHeading: true })
    const lines = records.map((cells) => cells.join(separator).replace(/["#\r\n]/g, 'x'))
    const entries = read([heading[0].join(separator), ...lines].join(lineEnd), at, {
      ...given,
      hasHeading: true,
    })

    expect(entries).toHaveLength(records.length)
    for (const [n, result] of results(entries).entries()) {
      const hasExtraCell = lines[n].split(separator).length > heading[0].length
      if (!hasExtraCell) expect(result).toBe(records[n][at])
      // Extra cells that are empty are padding, so the row's own URL may still be found.
      else if (result !== records[n][at]) {
        expect(entries[n].hint ?? result).toMatch(RegExp(`line ${n + 2} `, 'i'))
      }
    }
  })
  fc.assert(property, RUNS)
})

test('any bytes are read the same however they are cut into chunks', () => {
  const piece = fc.constantFrom(...PIECES, 'https://a.test/1.png', '\r', '\0', '\x1a')
  const bytes = fc.oneof(
    piece.map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 3 }),
  )
  const property = fc.property(fc.array(bytes, { size: 'medium' }), table, (parts, given) => {
    const list = Buffer.concat([Buffer.from('alt,url\n'), ...parts])
    const options = { separator: ',', heading: 1, column: 'url' }
    const attempt = (lengths) => {
      try {
        return entriesOf(list, options, lengths)
      } catch (error) {
        expect(error.code).toBe('invalid_request')
        return error.message
      }
    }
    expect(attempt(given.chunkLengths.map((length) => 1 + (length % 9)))).toEqual(attempt(Infinity))
  })
  fc.assert(property, RUNS)
})
