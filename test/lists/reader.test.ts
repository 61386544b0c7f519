import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ListReader } from '../../src/lists/reader.ts'

const [A, B] = ['https://a.test/1.png?v=1', 'https://a.test/é.png']
const CUT = 'https://a.test/w_9,h_9/1.png'

function read(list, options = {}, chunkLength = Infinity) {
  const bytes = Buffer.from(list)
  const reader = new ListReader({ columnOption: '--column', ...options })
  const entries = []
  for (let at = 0; at < bytes.length; at += chunkLength) {
    entries.push(...reader.push(bytes.subarray(at, at + chunkLength)))
  }
  entries.push(...reader.end())
  return {
    columns: reader.columns,
    rows: entries.map(({ input, cells = [] }) => [input, ...cells]),
  }
}

const inputsOf = (...args) => read(...args).rows.map(([input]) => input)

describe('a table gives the same rows', () => {
  const clean = `id,url\n1,${A}\n2,${B}\n`
  test.each([
    ['when clean', clean],
    ['with semicolons', clean.replaceAll(',', ';')],
    ['with tabs', clean.replaceAll(',', '\t')],
    ['with the URL first', `url,id\n${A},1\n${B},2`],
    ['with every cell quoted', `"id","url"\r\n"1","${A}"\r\n"2","${B}"\r\n`],
    ['with spaces after the commas', `id, url\n1, "${A}" \n2, ${B} \n`],
    ['with mixed line ends', `id,url\r1,${A}\r\n2,${B}\n\x1a`],
    ['with empty rows', `\n,\nid,url\n\n1,${A}\n,\n \n2,${B}\n,,\n`],
    ['with an empty last column', clean.replaceAll('\n', ',\n')],
    ['below a title', `Product images\n\n${clean}`],
    ['below a padded title', `Product images,\n,\n${clean}`],
    ['below a title with a comma', `Exported May 5, 2026\n${clean}`],
    ['below a title with a URL', `Exported from https://a.test/admin\n${clean}`],
    ['with comments', `# one, two\nid,url\n1,${A}\n# three\n2,${B}\n`],
    ["below Excel's separator line", `sep=;\n${clean.replaceAll(',', ';')}`],
    ['with a byte-order mark', `\ufeff${clean}`],
    ['in UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
    ['in big-endian UTF-16 without a mark', Buffer.from(clean, 'utf16le').swap16()],
    ['in Windows-1252', Buffer.from(clean, 'latin1')],
  ])('%s', (_, list) => {
    for (const chunkLength of [1, 7, Infinity]) {
      expect(read(list, {}, chunkLength)).toEqual({
        columns: ['id'],
        rows: [
          [A, '1'],
          [B, '2'],
        ],
      })
    }
  })
})

test.each([
  [
    'tabs and no heading',
    `${A}\t0\n${B}\t1`,
    {},
    ['2'],
    [
      [A, '0'],
      [B, '1'],
    ],
  ],
  ['a tab on a later line only', `${A}\n${B}\t1`, {}, ['2'], [[A], [B, '1']]],
  ['the name .csv and no heading', `${A},0\n`, { isTable: true }, ['2'], [[A, '0']]],
  [
    'no heading and no first URL',
    `1\tNULL\n2\t${A}`,
    {},
    ['1'],
    [
      ['NULL', '1'],
      [A, '2'],
    ],
  ],
  [
    'no first URL',
    `sku,bild\nx,\ny,fehlt\nz,${A}`,
    {},
    ['sku'],
    [
      ['', 'x'],
      ['fehlt', 'y'],
      [A, 'z'],
    ],
  ],
  [
    'ids like comments',
    `#,url\n#1,${A}\n#2,${B}`,
    {},
    ['#'],
    [
      [A, '#1'],
      [B, '#2'],
    ],
  ],
  [
    'missing and repeated headings',
    `,a,a,url\n0,1,2,${A}`,
    {},
    ['1', 'a', 'a_3'],
    [[A, '0', '1', '2']],
  ],
  ['short rows', `url,alt\n${A}\n${B},b`, {}, ['alt'], [[A], [B, 'b']]],
  [
    'quoted line breaks',
    `alt,url\n"a\r\n\r\n""b"",${B}",${A}`,
    {},
    ['alt'],
    [[A, `a\n\n"b",${B}`]],
  ],
  ['a quote inside a cell', `alt\turl\n5" nail\t${A}`, {}, ['alt'], [[A, '5" nail']]],
  ['commas between semicolons', `url;price\n${CUT};1,5`, {}, ['price'], [[CUT, '1,5']]],
  ['a tab inside a cell', `url,alt\n${A},"a\tb"`, {}, ['alt'], [[A, 'a\tb']]],
  ['a column by heading', `a,Big URL\n${A},${B}`, { column: 'big url' }, ['a'], [[B, A]]],
  ['a column by number', `a,b\n${A},${B}`, { column: '2' }, ['a'], [[B, A]]],
  ['a column by number and no heading', `7,${A}`, { column: '2' }, ['1'], [[A, '7']]],
  [
    'files',
    'name,where\nCat,a.png',
    { isFile: (path) => path === 'a.png' },
    ['name'],
    [['a.png', 'Cat']],
  ],
  ['missing files', 'id,path\n1,a.png', { isFile: () => false }, ['id'], [['a.png', '1']]],
  ['only a heading', 'name,url\n', {}, ['name'], []],
])('a table with %s', (_, list, options, columns, rows) => {
  expect(read(list, options)).toEqual({ columns, rows })
})

test.each([
  ['commas and semicolons', `${CUT}\n${A};x,y`, {}, [CUT, `${A};x,y`]],
  ['commas below a heading', `Image URL\n${CUT}`, { isTable: true }, [CUT]],
  ['commas in a file named .csv', `${CUT}\n${CUT}`, { isTable: true }, [CUT, CUT]],
  ['a data: URL in a file named .csv', 'data:;base64,AA', { isTable: true }, ['data:;base64,AA']],
  ['commas below a comment', `# url, one a line\n${CUT}`, {}, [CUT]],
  ['commas below a title', `Photos, May 2026\n${CUT}`, {}, [CUT]],
  ['a title and a heading', `Exported 1/2/2026\n\nurl\n${A}`, {}, [A]],
  ['a title that names a site', `Images from a.test\nurl\n${A}`, {}, [A]],
  [
    'a title above files',
    'Shots for May\na.png',
    { isFile: (path) => path === 'a.png' },
    ['a.png'],
  ],
  [
    'a missing folder',
    'My Shots\na.png',
    { isFile: (path) => path === 'a.png' },
    ['My Shots', 'a.png'],
  ],
  ['a comma in the title above its heading', `Images, new\nurl\n${CUT}`, {}, [CUT]],
  ['tabs around the inputs', `\t${A}\n${B}\t\n#\t${A}`, {}, [A, B]],
  ['a bad first line', `not a url\nnonsense\n${A}`, {}, ['not a url', 'nonsense', A]],
  ['a missing first file', `Logo.png\n${A}`, {}, ['Logo.png', A]],
  ['one URL without a scheme', `a.test/1.png\n${A}`, {}, ['a.test/1.png', A]],
  ['a URL inside a URL', `https://b.test/9x9,${A}`, {}, [`https://b.test/9x9,${A}`]],
  ['a file named like JSON', '[1].png\n', { isFile: () => true }, ['[1].png']],
  ['its one column named', `Bild\n${A}`, { column: 'bild' }, [A]],
])('a list with %s is not a table', (_, list, options, inputs) => {
  expect(read(list, options)).toEqual({ columns: [], rows: inputs.map((input) => [input]) })
})

test('Windows-1252 is read however late its first letter comes, and beside UTF-8', () => {
  const list = Buffer.concat([
    Buffer.from(`${A}\n`.repeat(9000)),
    Buffer.from('\x80\x92\xe9.png\n', 'latin1'),
    Buffer.from('é.png\n'),
  ])
  expect(inputsOf(list, {}, 4096).slice(-2)).toEqual(['€’é.png', 'é.png'])
})

test('one stray byte does not garble the UTF-8 on its line', () => {
  expect(inputsOf(Buffer.concat([Buffer.from('é’'), Buffer.of(0xeb)]))).toEqual(['é’ë'])
})

const MANY = `${A}\n`.repeat(300)

test.each([
  [`{"url":"${A}"}\n{"url":"${B}"}\n`, 'Line 1 is NDJSON'],
  [`["${A}"]\n["${B}"]\n`, 'Line 2 is NDJSON'],
  [`[\n{"url":"${A}"}]`, 'urls[0] is not a string (line 2)'],
  [`\n[\n"${A}"\n"${B}"]`, '(line 4)'],
  [`<?xml version="1.0"?>\n<urlset><url><loc>${A}</loc></url></urlset>`, 'XML sitemap'],
  ['url\nwww.a.test/1.png\n', 'Line 2 has a URL without a scheme'],
  ['id,bild\n1,//a.test/1.png\n', 'Line 2 has a URL without a scheme'],
  [`${A}\n\n${A} ${B}\n`, 'Line 3 has several URLs'],
  [`${A},${B}\n`, 'Line 1 has several URLs'],
  [`id,url\n1,"${A}, ${B}"\n`, 'Line 2 has several URLs'],
  [`1,${A}\n`, 'Line 1 has other text before its URL'],
  [`${MANY}${A}\t0\n`, 'Line 301 has a tab'],
  [`Title\nid,url\n1,${A}\n\n2,${CUT}\n`, 'Line 5 has more than'],
  [`id,url\n"a\nb",${A}\n\n"2,${B}\n3,${A}\n`, 'Line 5 opens a quote'],
  [`alt\turl\nx\t${A}\n"a\t${A}\n"b\t${B}\n`, 'Line 3 opens a quote'],
  [`id,small,large\n1,,${A}\n2,${A},${B}\n`, '("small", "large"): choose one with --column'],
  [`\`\`\`csv\nurl\n${A}`, 'Line 1 is a Markdown fence'],
  ['PK\x03\x04\x14\0', '.xlsx'],
  [`${MANY}a\0`, 'Line 301 has control characters'],
  [`${A}\n\x1b[2J`, 'Line 2 is not text'],
  [
    Buffer.from('a\n\xf4\xee\xf2\xee\xe3\xf0\xe0\xf4\xe8\xff', 'latin1'),
    'Line 2 has control characters, or is not in UTF-8',
  ],
])('what cannot be read is refused with its cause (%#)', (list, cause) => {
  expect(() => read(list)).toThrow(cause)
})

test.each(['link', '3', '0'])('a wrong column (%s) is refused with the right ones', (column) => {
  expect(() => read(`id,url\n1,${A}`, { column })).toThrow('Its columns are "id", "url".')
})

describe('however it is cut into chunks', () => {
  const chunkLength = fc.integer({ min: 1, max: 20 })
  const encoding = fc.constantFrom('utf8', 'utf16le')

  test('JSON is read the same', () => {
    const urls = fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.string()))
    const property = fc.property(urls, chunkLength, encoding, (list, length, as) => {
      const bytes = Buffer.from(JSON.stringify({ urls: list }, null, 1), as)
      expect(inputsOf(bytes, {}, length)).toEqual(list)
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test('lines are read the same', () => {
    const urls = fc.array(fc.webUrl({ size: 'small' }), { minLength: 1 })
    const property = fc.property(urls, chunkLength, encoding, (list, length, as) => {
      const bytes = Buffer.from(list.map((url) => `"${url}""😀"`).join('\r\n'), as)
      expect(inputsOf(bytes, {}, length)).toEqual(list.map((url) => `${url}"😀`))
    })
    fc.assert(property, { seed: 1, numRuns: 100 })
  })

  test('a table is read the same', () => {
    const cells = fc.array(fc.string({ unit: fc.constantFrom(...'a1é😀,;\t\n" #') }))
    const separator = fc.constantFrom(...',;\t')
    const property = fc.property(cells, separator, chunkLength, (notes, by, length) => {
      const rows = notes.map((note) => `"${note.replaceAll('"', '""')}"${by}${A}\r\n`)
      const list = `note${by}url\r\n${rows.join('')}`
      expect(read(list, {}, length).rows).toEqual(notes.map((note) => [A, note]))
    })
    fc.assert(property, { seed: 1, numRuns: 300 })
  })
})

test('JSON is taken exactly when JSON.parse makes a list of strings of it', () => {
  const token = fc.constantFrom(...'[]{},: \\', '"urls"', '"a"', '"\\u00e9"', '"', '1', '\n')
  const edits = fc.array(fc.tuple(fc.nat(20), fc.nat(3), token), { maxLength: 2 })
  const attempt = (read) => {
    try {
      return read()
    } catch {}
  }
  const start = fc.constantFrom('{"urls":["a","b"]}', '["a"]')
  const property = fc.property(start, edits, (from, list) => {
    const text = list.reduce((t, [at, cut, put]) => t.slice(0, at) + put + t.slice(at + cut), from)
    const parsed = attempt(() => JSON.parse(text))
    const urls =
      Array.isArray(parsed) || !parsed ? parsed : Object.keys(parsed).length === 1 && parsed.urls
    const isList = Array.isArray(urls) && urls.every((url) => typeof url === 'string')
    expect(attempt(() => inputsOf(text, { isJson: true }))).toEqual(isList ? urls : undefined)
  })
  fc.assert(property, { seed: 1, numRuns: 5000 })
})
