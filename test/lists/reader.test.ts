import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { entriesOf, newReader, readList } from './support.ts'

const [A, B] = ['https://a.test/1.png?v=1', 'https://a.test/é.png']
const CUT = 'https://a.test/w_9,h_9/1.png'

function read(...args) {
  const { columns, entries } = readList(...args)
  expect(entries.filter(({ input, fault }) => fault && input !== '')).toEqual([])
  return { columns, rows: entries.map(({ input, cells = [] }) => [input, ...cells]) }
}

const inputsOf = (...args) => read(...args).rows.map(([input]) => input)

describe('a table gives the same rows', () => {
  const clean = `id,url\n1,${A}\n2,${B}\n`
  test.each([
    ['when clean', clean],
    ['with semicolons', clean.replaceAll(',', ';')],
    ['with pipes', clean.replaceAll(',', '|')],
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
  [
    'a line inside a cell that looks like a heading of another table',
    `url;alt\n"${A};v=2";"a\nb, c"\n${B},2.jpg;"d\ne, f"`,
    {},
    ['alt'],
    [
      [`${A};v=2`, 'a\nb, c'],
      [`${B},2.jpg`, 'd\ne, f'],
    ],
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
  ['a title of one word', `Export-1.0\n${A}\t7`, {}, ['2'], [[A, '7']]],
  ['a title like a heading', `Photos\n${B},7`, { isTable: true }, ['2'], [[B, '7']]],
  ['a title and no heading', `Export\n7;${A}`, { isTable: true }, ['1'], [[A, '7']]],
  ['pipes and the URL first', `url|id\n${CUT}|7`, {}, ['id'], [[CUT, '7']]],
  ['tabs, and commas in its URLs', `${CUT}\t7`, { isTable: true }, ['2'], [[CUT, '7']]],
  ['a row that is commented out', `url,id\n#${B},1\n${A},2`, {}, ['id'], [[A, '2']]],
  ['pipes in a cell', `url,tags\n${A},a|b|c`, {}, ['tags'], [[A, 'a|b|c']]],
  [
    'a cell that starts with a doubled quote',
    `alt,url\n"""Best"" mug.\nSee ${B}",${A}`,
    {},
    ['alt'],
    [[A, `"Best" mug.\nSee ${B}`]],
  ],
  ['a quote that is never closed', `alt,url\n"a,${A}`, {}, ['alt'], [[A, '"a']]],
  ['stray quotes in two cells', `"a\t${A}\t5"`, {}, ['1', '3'], [[A, '"a', '5"']]],
  ['a separator given', `${A}|7`, { separator: '|' }, ['2'], [[A, '7']]],
  [
    'a separator that a guess would not take',
    `${A};7,8`,
    { separator: ',' },
    ['2'],
    [[`${A};7`, '8']],
  ],
  ['a bracket at its start', `[a]\t${A}`, { separator: '\t' }, ['1'], [[A, '[a]']]],
  [
    'spaces, and labels of several words',
    `${A}   cat\n${B} red  fox \n${CUT}`,
    { separator: ' ' },
    ['2'],
    [[A, 'cat'], [B, 'red fox'], [CUT]],
  ],
  ['spaces and a heading', `id url\n7 ${A}`, { separator: ' ' }, ['id'], [[A, '7']]],
  [
    'no heading, as the user says',
    `x,pending\ny,${A}`,
    { heading: 0 },
    ['1'],
    [
      ['pending', 'x'],
      [A, 'y'],
    ],
  ],
  ['a heading of numbers', `2025,2026\n7,${A}`, { heading: 1 }, ['2025'], [[A, '7']]],
  [
    'a heading far below other tables',
    `${`${B},"x\n`.repeat(300)}id;url\n7;${A}`,
    { heading: 301 },
    ['id'],
    [[A, '7']],
  ],
  ['only a heading', 'name,url\n', {}, ['name'], []],
])('a table with %s', (_, list, options, columns, rows) => {
  expect(read(list, options)).toEqual({ columns, rows })
})

test.each([
  ['commas and semicolons', `${CUT}\n${A};x,y`, {}, [CUT, `${A};x,y`]],
  ['commas below a heading', `Image URL\n${CUT}`, { isTable: true }, [CUT]],
  ['path parameters below a heading', `image\n${B};w=9;h=9`, { isTable: true }, [`${B};w=9;h=9`]],
  ['a dot before its comma', `url\n${B},2.jpg`, { isTable: true }, [`${B},2.jpg`]],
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
  ['pipes in a file named .csv', `${A}|b\n${A}|c`, { isTable: true }, [`${A}|b`, `${A}|c`]],
  ['a pipe in its title', `Photos | May\n${A}`, {}, [A]],
  ['a heading given', `bild\n${CUT}`, { heading: 1 }, [CUT]],
  ['no heading, as the user says', `Photos\n${CUT}`, { heading: 0 }, ['Photos', CUT]],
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
  [`1,${A}\n`, /Line 1 has other text before its URL.*--separator/],
  [`[photo] a dog\t${A}\n`, /not valid JSON.*--separator/],
  [`<b>A dog</b>\t${A}\n`, /HTML.*--separator/],
  [`{"urls": ["${A}"],\n}`, /not valid JSON.*line 2/],
  [`["${A}",\n"\0"]`, 'Line 2 has control characters'],
  [Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), 'Line 3 has control characters'],
  [`id,small,large\n1,,${A}\n2,${A},${B}\n`, '("small", "large"): choose one with --column'],
  [`\`\`\`csv\nurl\n${A}`, 'Line 1 is a Markdown fence'],
  ['PK\x03\x04\x14\0', '.xlsx'],
  [
    Buffer.from('a\n\xf4\xee\xf2\xee\xe3\xf0\xe0\xf4\xe8\xff', 'latin1'),
    'Line 2 has control characters, or is not in UTF-8',
  ],
])('what cannot be read is refused with its cause (%#)', (list, cause) => {
  expect(() => read(list)).toThrow(cause)
})

test.each([
  [`a,b\n\n1,${A}`, { heading: 2 }, /Line 2 is blank.*--heading/],
  [`a,b\n1,${A}`, { heading: 9 }, /Line 9 is blank or missing/],
  [`1,${A}`, { separator: '|' }, /Line 1 has other text.*--separator/],
  ['1|a.png', { separator: '|' }, /No column holds URLs.*--column/],
  [`["${A}"]`, { isJson: true, heading: 0 }, /JSON.*leave out --heading/],
])('an option that does not fit the list is refused (%#)', (list, options, cause) => {
  expect(() => read(list, options)).toThrow(cause)
})

describe('a bad row fails alone, with its line and the cause', () => {
  const table = (bad) => [`id,alt,url\n`, `1,a,${A}\n`, bad]
  test.each([
    ['an extra cell after the URL', ...table(`2,a,${CUT}`), "has more cells than the table's 3"],
    ['an extra cell before the URL', ...table(`2,a,b,${A}`), 'has more cells'],
    ['a second URL in an extra cell', ...table(`2,a,${A},${A}`), 'has more cells'],
    ['a missing cell', ...table(`2,${A}`), 'has no URL'],
    ['an id like a comment', ...table('#2,a,'), 'has no URL'],
    ['only an id like a comment', ...table('#2'), 'has no URL'],
    ['several URLs in a cell', ...table(`2,a,"${A}, ${A}"`), 'has several URLs'],
    ['several URLs between pipes', ...table(`2,a,${A}|${A}`), 'has several URLs'],
    ['an open quote', ...table(`2,a,"${A}`), 'opens a quote'],
    ['a NUL in a caption', ...table(`2,a\0,${A}`), 'has control characters'],
    ['a byte that is no letter', ...table(`2,\x81,${A}`), 'has control characters'],
    ['another code page', ...table(`2,${'\xf4'.repeat(9)},${A}`), 'has control characters, or'],
    ['an escape in the URL', ...table(`2,a,${A}\x1b`), 'has control characters'],
    ['an extra cell and no heading', '', `a\t${A}\n`, `a\tb\t${A}`, 'has more cells'],
    ['a cut URL and no heading', '', `1,${A}\n`, `2,${CUT}`, 'has more cells'],
    ['an id like a comment and no heading', '', `#1\t${A}\n`, '#2\t', 'has no URL'],
    ['an extra cell after an error of Excel', 'url,id\n', `${A},1\n`, '#N/A,2,3', 'has more cells'],
    ['two URLs on a line', '', `${A}\n`, `${A} ${A}`, 'has several URLs'],
    ['a NUL on a line', '', `${A}\n`, `\0${A}`, 'has control characters'],
  ])('%s', (_, heading, good, bad, cause) => {
    // As the first row, among those that decide the layout, and far below them.
    for (const above of [0, 2, 300]) {
      const list = Buffer.from(`${heading}${good.repeat(above)}${bad}\n${good.repeat(2)}`, 'latin1')
      const line = above + (heading ? 2 : 1)
      const entries = entriesOf(list, { isTable: true }, 61)
      expect(entries.map(({ input, fault }) => fault?.message ?? input)).toEqual([
        ...Array(above).fill(A),
        expect.stringContaining(`Line ${line} ${cause}`),
        A,
        A,
      ])
    }
  })

  test('a tab far down a list of lines', () => {
    const [bad, next] = entriesOf(`${MANY}${A}\t0\n${B}`).slice(300)
    expect([bad.fault.message, next]).toEqual([
      expect.stringMatching(/^Line 301 has a tab/),
      { input: B },
    ])
  })

  test('a line of over 16 MiB', () => {
    const entries = entriesOf(`id,url\n1,${A}\n2,${A}${'x'.repeat(17 << 20)}\n3,${B}`, {}, 65_536)
    expect(entries.map(({ fault }) => fault?.message)).toEqual([
      undefined,
      'Line 3 is longer than 16 MiB.',
      undefined,
    ])
  })

  test('and shows no credentials', () => {
    const [{ input }] = entriesOf('https://a:b@a.test/1.png https://c:d@a.test/2.png')
    expect(input).toBe('https://a.test/1.png https://a.test/2.png')
  })
})

test.each([
  ['on one line', 'x'.repeat(71_000)],
  ['of 3 MB', 'a "b", c'.repeat(375_000)],
  ['of quotes', `a${'"'.repeat(100_000)}`],
  ['on many lines', 'Some words, and more.\n'.repeat(3500)],
])('a long cell %s in the first row does not hide the column', (_, cell) => {
  const list = `id,text,bild\n1,"${cell.replaceAll('"', '""')}",${A}\n2,b,${B}\n`
  expect(read(list, {}, 65_536).rows).toEqual([
    [A, '1', cell],
    [B, '2', 'b'],
  ])
})

test('a quote that stays open holds back a bounded number of lines', () => {
  const reader = newReader()
  const entries = reader.push(Buffer.from(`url,alt\n${A},"a\n${'b\n'.repeat(40_000)}`))
  expect(entries).toHaveLength(40_001)
})

test('an early decision waits for the end of a quoted cell', () => {
  const reader = newReader()
  reader.push(Buffer.from(`text,bild\n"See\n${B}\n`))
  expect([reader.flush(), reader.columns]).toEqual([[], undefined])
  reader.push(Buffer.from(`",${A}\n`))
  expect(reader.flush()).toEqual([{ input: A, cells: [`See\n${B}\n`] }])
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
