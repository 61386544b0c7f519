import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek, jsonLines } from '../support/command.ts'
import { routes, serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { CLI, ROOT, run } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const ANSWER = 'png image/png 3 4'

test('a list holds files, folders and URLs, and ends with a count', async () => {
  const { url } = await startOrigin(routes({ '/a': serving(PNG) }))
  const list = `# a comment\n${url}/a\n\nb.png\n${url}/gone\nmore`
  const cwd = folderWith({ list, 'b.png': PNG, 'more/c.png': PNG, 'more/notes': 'hello' })
  const { status, stdout, stderr } = await imgpeek(['--json', '--list', 'list'], { cwd })
  expect(jsonLines(stdout).sort((a, b) => a.index - b.index)).toMatchObject([
    { index: 0, url: `${url}/a`, info: { width: 3 } },
    { index: 1, filename: 'b.png', info: { width: 3 } },
    { index: 2, error: { originStatus: 404 } },
    { index: 3, filename: 'more/c.png' },
  ])
  expect(status).toBe(1)
  expect(stderr).toMatch(/^imgpeek: 3 answered, 1 failed, 1 skipped in [\d.]+ s\n$/)
})

test('answers come while the list is still open, and past a host that hangs', async () => {
  const [slow, fast] = await Promise.all([startOrigin(() => {}), startOrigin(serving(PNG))])
  const child = spawn(process.execPath, [CLI, '--list', '-', '--timeout', '600000'])
  onTestFinished(() => void child.kill())
  const hanging = Array.from({ length: 3000 }, (_, n) => `${slow.url}/${n}\n`)
  child.stdin.write(`${hanging.join('')}${fast.url}\n`)
  expect(await once(createInterface(child.stdout), 'line')).toEqual([`${fast.url} ${ANSWER}`])
})

test.each([
  ['Notepad', Buffer.from('\ufeffé, 1.png\r\n')],
  ['PowerShell', Buffer.from('\ufeffé, 1.png\r\n', 'utf16le')],
  ['a spreadsheet', 'Image URL\r\n"é, 1.png"\r\n""\r\n'],
  ['an old editor', Buffer.from('é, 1.png\n', 'latin1')],
  ['a database', 'sku;photo\n1;é, 1.png\n'],
  ['a script', '["é, 1.png"]'],
  ['gzip', gzipSync('é, 1.png\n')],
])('a list as %s saves it', async (_, input) => {
  const cwd = folderWith({ 'é, 1.png': PNG })
  expect(await imgpeek(['--list', '-'], { cwd, input })).toMatchObject({
    status: 0,
    stdout: `é, 1.png ${ANSWER}\n`,
  })
})

test.each([
  ['missing', 'missing', '', 'no such file'],
  ['cut short', '-', gzipSync('a.png\n').subarray(0, 15), 'gzip data is damaged'],
  ['a table with two columns of URLs', '-', 'a;b\ns3://a/1;s3://a/2\n', '"a", "b".*--column'],
  ['one endless line', '-', 'a'.repeat(17 * 2 ** 20), 'longer than 16 MiB'],
])('a list that is %s is refused', async (_, list, input, cause) => {
  expect(await imgpeek(['--list', list], { input })).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(RegExp(`--list ${list}: .*${cause}`)),
  })
})

test('a list given without --list gets a hint, and other text does not', async () => {
  const input = 'url\nhttps://a.test/1.png\nhttps://a.test/2.png\n'
  const cwd = folderWith({ urls: Buffer.from(`\ufeff${input}`, 'utf16le'), notes: 'hello' })
  expect((await imgpeek(['urls', '-', 'notes'], { cwd, input })).stderr).toMatch(
    /--list FILE\.\n.*--list -\.\n.*like text, not an image\.\n$/,
  )
})

test('a terminal shows the counts and the rate', async () => {
  // The list ends only once the terminal has shown a rate.
  const terminal = `import os, pty, sys
def read(fd):
    data = os.read(fd, 1024)
    if b'/s' in data: os.write(fd, b'\\x04')
    return data
pty.spawn(sys.argv[1:], read)`
  const script = `{ echo samples/banner.png; cat; } | "$0" "$1" --list -`
  const args = ['-c', terminal, 'sh', '-c', script, process.execPath, CLI]
  const { stdout } = await run('python3', args, { cwd: ROOT })
  expect(stdout).toMatch(/1 answered, 0 failed, [\d.]+\/s\r.\[Kimgpeek: 1 answered, 0 failed in/)
})

test("a table's other cells are carried as `row`, also past an empty or a failed input", async () => {
  const origin = await startOrigin(routes({ '/a': serving(PNG) }))
  const { url } = origin
  const input = `id,page,image\n1,${url}/page,${url}/a\n2,,\n3,x,${url}/gone\n`
  const { stdout } = await imgpeek(['--json', '--list', '-', '--column', 'Image'], { input })
  expect(jsonLines(stdout).sort((a, b) => a.index - b.index)).toMatchObject([
    { row: { id: '1', page: `${url}/page` }, url: `${url}/a`, info: { width: 3 } },
    { row: { id: '2', page: '' }, url: '', error: { code: 'invalid_url' } },
    { row: { id: '3', page: 'x' }, error: { originStatus: 404 } },
  ])
  expect(origin.requests).toHaveLength(2)
})

test.each(['out.txt', 'out.jsonl', 'out.csv'])(
  'bad rows fail alone, and have one result each after resuming %s',
  async (output) => {
    const origin = await startOrigin(serving(PNG))
    const { url } = origin
    // The first bad row has the same URL and cells as the good row below it.
    const rows = [
      `${url}/a,red,big`,
      `${url}/a,red`,
      ',x',
      ',x',
      `"${url}/b ${url}/c",x`,
      `${url}/d,\0`,
    ]
    const cwd = folderWith({ list: `url,alt\n${rows.join('\n')}\n${url}/e,last` })
    const results = []
    for (let n = 0; n < 3; n++) {
      const { status, stderr } = await imgpeek(['--list', 'list', '--output', output, '--resume'], {
        cwd,
      })
      expect(status).toBe(1)
      const text = readFileSync(join(cwd, output), 'utf8')
      expect(
        `${text}${stderr}`
          .match(/Line \d/g)
          .sort()
          .join(),
      ).toBe('Line 2,Line 4,Line 5,Line 6,Line 7')
      results.push(text.match(/image\/png/g).length)
    }
    expect([results, origin.requests.length]).toEqual([[2, 2, 2], 2])
  },
)

test('labels after a space fail with the name of the flag, which then reads them', async () => {
  const { url } = await startOrigin(routes({ '/a': serving(PNG), '/a%20b': serving(PNG) }))
  const cwd = folderWith({ 'a.png': PNG })
  const input = `${url}/a red fox\na.png cat\n${url}/a b\n`
  const read = async (...flags) => {
    const { stdout } = await imgpeek(['--json', '--list', '-', ...flags], { cwd, input })
    return jsonLines(stdout).sort((a, b) => a.index - b.index)
  }
  expect(await read()).toMatchObject([
    { error: { originStatus: 404, detail: expect.stringMatching(/line 1 .*--separator/) } },
    { error: { code: 'not_found', detail: expect.stringMatching(/line 2 .*--separator/) } },
    { url: `${url}/a b`, info: { width: 3 } },
  ])
  expect(await read('--separator', ' ')).toMatchObject(
    ['red fox', 'cat', 'b'].map((label) => ({ row: { 2: label }, info: { width: 3 } })),
  )
})

test('--heading 0 keeps a first row that looks like a heading', async () => {
  const cwd = folderWith({ 'a.png': PNG, list: 'Chair\tpending\nLamp\ta.png\n' })
  const flags = ['--heading', '0', '--separator', 'tab']
  expect(
    jsonLines((await imgpeek(['--json', '--list', 'list', ...flags], { cwd })).stdout),
  ).toMatchObject([
    { row: { 1: 'Chair' }, error: { detail: expect.stringContaining('line 1') } },
    { row: { 1: 'Lamp' }, info: { width: 3 } },
  ])
})

test('the layout of a file is not decided from its first chunk', async () => {
  const list = `id,text,bild\n1,"See https://a.test/\n${'x'.repeat(71_000)}",a.png\n`
  const cwd = folderWith({ 'a.png': PNG, list })
  expect((await imgpeek(['--list', 'list'], { cwd })).stdout).toBe(`a.png ${ANSWER}\n`)
})

test('lists with different columns share one heading', async () => {
  const cwd = folderWith({ 'a.png': PNG, 'a.csv': 'id,file\n1,a.png\n', 'b.tsv': 'a.png\tx\n' })
  const { stdout } = await imgpeek(['--csv', 'a.png', '--list', 'a.csv', '--list', 'b.tsv'], {
    cwd,
  })
  expect(stdout).toMatch(/^\ufeffid,2,input,.*\r\n,,a.png,.*\r\n1,,a.png,.*\r\n,x,a.png,png/)
})

test.each([2, 12])('--concurrency %i is the requests at once to a host', async (limit) => {
  // The origin answers only in full groups, so the run ends only if the limit is reached.
  const held = []
  let most = 0
  const { url } = await startOrigin((...args) => {
    most = Math.max(most, held.push(args))
    if (held.length !== limit) return
    setTimeout(() => {
      for (const each of held.splice(0)) serving(PNG)(...each)
    }, 50)
  })
  const input = Array.from({ length: 3 * limit }, (_, n) => `${url}/${n}\n`).join('')
  const { status } = await imgpeek(['--list', '-', `--concurrency=${limit}`], { input })
  expect([status, most]).toEqual([0, limit])
})
