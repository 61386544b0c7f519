import { expect, test } from 'vitest'
import { Csv } from '../../src/command/csv.ts'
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
  const csv = new Csv({ include: ['metadata', 'tags'] })
  const rows = texts.map((text) =>
    csv.row(text, { metadata: { title: text, keywords: [text, text] }, tags: { text } }),
  )
  const cells = (await parse(rows.join(''), delimiter)).flat()
  expect(cells.length).toBeGreaterThan(texts.length)
  expect(cells.filter((cell) => /^\s*[=+\-@＝]/.test(cell))).toEqual([])
})
