import { expect, test } from 'vitest'
import { CsvFormat } from '../../src/command/output/csv.ts'
import { imgpeek } from '../support/command.ts'
import { run } from '../support/service.ts'

/** The rows, as a reader that is not ours sees them. */
async function parse(input, delimiter = ',') {
  const script = `import csv, json, sys
print(json.dumps(list(csv.reader(open(0, encoding='utf-8-sig', newline=''), delimiter=sys.argv[1]))))`
  return JSON.parse((await run('python3', ['-c', script, delimiter], { input })).stdout)
}

test('a header, then a row an input, failures included', async () => {
  const { status, stdout } = await imgpeek([
    '--csv',
    '--include=metadata,location',
    '--intact',
    '--min-width=400',
    'samples/photo.jpg',
    'samples/banner.png',
    'no, "such"\nfile',
  ])
  const [header, ...rows] = await parse(stdout)
  expect([status, stdout[0], stdout.slice(-2)]).toEqual([1, '\ufeff', '\r\n'])
  expect(
    rows.map((row) => Object.fromEntries(header.map((name, at) => [name, row[at]]))),
  ).toMatchObject([
    {
      width: '1600',
      complete: 'true',
      'metadata.keywords': 'lake; dusk',
      'location.latitude': '-44.0045',
      error: '',
    },
    { input: 'samples/banner.png', width: '320', error: 'rejected' },
    { input: 'no, "such"\nfile', width: '', error: 'not_found' },
  ])
})

test.each([',', ';'])('no cell is a formula where %s separates them', async (delimiter) => {
  const texts = ['=1+1', '+1', '-1', '@A1', ' =1', '\t=1', '\r=1', 'a;=1', 'a;"=1', 'a\n=1', '＝1']
  const csv = new CsvFormat({ include: ['metadata', 'tags'] })
  const rows = texts.map((text) =>
    csv.row({ name: text }, { metadata: { title: text, keywords: [text, text] }, tags: { text } }),
  )
  const cells = (await parse(rows.join(''), delimiter)).flat()
  expect(cells.length).toBeGreaterThan(texts.length)
  expect(cells.filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([])
})

test.each([',', ';'])(
  'nor is a carried cell or heading, where %s separates them',
  async (delimiter) => {
    const texts = ['=1+1', '-1+1', '+A1', '@A1', '\t=1', 'a;=1', 'a\n-b', '-5;=1']
    const csv = new CsvFormat({}, texts)
    const row = csv.row({ name: 'a', row: new Map(texts.map((text) => [text, text])) }, {})
    const cells = (await parse(csv.header + row, delimiter)).flat()
    expect(cells.join()).toContain('@A1')
    expect(cells.filter((cell) => /^\s*[=+\-@]/.test(cell))).toEqual([])
  },
)

test("a table's cells come first and unchanged, under names that differ from ours", async () => {
  const ids = ['-5', '007', '+44', '-1,5', 'a "b",\nc']
  const rows = ids.map((id) => `"${id.replaceAll('"', '""')}";samples/banner.png;9\n`)
  const input = `id;file;Width\n${rows.join('')}`
  const [header, ...cells] = await parse(
    (await imgpeek(['--csv', '--list', '-'], { input })).stdout,
  )
  expect(header.slice(0, 4)).toEqual(['id', 'row.Width', 'input', 'format'])
  expect(cells.map((row) => row.slice(0, 4))).toEqual(
    ids.map((id) => [id, '9', 'samples/banner.png', 'png']),
  )
})

test('the columns of a video are there only for a caller who asks for videos', () => {
  const headers = [{}, { also: ['raw'] }, { also: ['video'] }, { allow: ['mp4'] }].map(
    (options) => new CsvFormat(options).header,
  )
  const hasColumns = headers.map((header) => header.includes('alpha,duration,codec,audio,error'))
  expect(hasColumns).toEqual([false, false, true, true])
  expect(headers[0]).toBe(
    '\ufeffinput,format,mime,width,height,size,orientation,animated,alpha,error,message\r\n',
  )
})
