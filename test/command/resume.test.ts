import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { parse } from 'csv-parse/sync'
import { describe, expect, onTestFinished, test } from 'vitest'
import { AnsweredRows } from '../../src/command/output/answered-rows.ts'
import { CsvFormat } from '../../src/command/output/csv.ts'
import { JSON_FORMAT } from '../../src/command/output/formats.ts'
import { resumeFile } from '../../src/command/output/resume.ts'
import { png } from '../support/builders/index.ts'
import { contentOf, folderWith, imgpeek, jsonLines, startImgpeek } from '../support/command.ts'
import { serving, status } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { s3Env, startS3 } from '../support/s3.ts'
import { CLI, ROOT } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })

describe.each([
  [
    'out.csv',
    '"half\nwritten",',
    (file) =>
      parse(file, { bom: true, columns: true }).map((row) => [row.id, row.width || row.error]),
  ],
  [
    'out.jsonl',
    '{"index":9,"ur',
    (file) =>
      jsonLines(file).map(({ row, info, error }) => [row.id, String(info?.width ?? error.code)]),
  ],
])('a backfill into %s', (output, halfRow, rowsOf) => {
  test('ends with one row an input across kills, and fetches no answer twice', async () => {
    let run = 1
    const asked = []
    const { url } = await startOrigin((request, response) => {
      asked.push(`${run}${request.url}`)
      if (request.url === '/gone') response.writeHead(404).end()
      else if (request.url === '/flaky' && run === 1) response.writeHead(500).end()
      else if (request.url !== '/slow' || run === 3) serving(PNG)(request, response)
    })
    const ids = { '-5': 'a', 'two\nlines': 'a', lost: 'gone', again: 'flaky', late: 'slow' }
    const rows = Object.entries(ids).map(([id, path]) => `"${id}",${url}/${path}\n`)
    const cwd = folderWith({ 'in.csv': `id,url\n${rows.join('')}${rows[0]}`, [output]: '' })
    const args = ['--list', 'in.csv', '--output', output, '--resume', '--timeout', '600000']

    for (; run < 3; run++) {
      const child = startImgpeek(args, cwd)
      await eventually(() => {
        const written = rowsOf(contentOf(cwd, output))
        expect(written).toHaveLength(5)
        expect(written).toContainEqual(['again', run === 1 ? 'origin_failed' : '3'])
      })
      child.kill('SIGKILL')
      await once(child, 'exit')
      appendFileSync(join(cwd, output), halfRow)
    }
    // A kill while the file is being copied leaves this behind.
    writeFileSync(join(cwd, `${output}.resuming`), halfRow)

    expect(await imgpeek(args, { cwd })).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/^imgpeek: 1 answered, 0 failed, 5 kept \(1 of them failed\)/),
    })
    expect(rowsOf(contentOf(cwd, output)).sort()).toEqual([
      ['-5', '3'],
      ['-5', '3'],
      ['again', '3'],
      ['late', '3'],
      ['lost', 'origin_rejected'],
      ['two\nlines', '3'],
    ])
    expect(asked.filter((each) => /^[23]\/(a|gone)|^3\/flaky/.test(each))).toEqual([])
    expect(readdirSync(cwd).sort()).toEqual(['in.csv', output])
  })
})

test('a file that is cut at any byte keeps exactly its whole rows', async () => {
  const format = new CsvFormat({}, ['é'])
  const rows = ['a\r\n"b",', 'é'].map((id) =>
    format.row({ name: 'x', row: new Map([['é', id]]) }, {}),
  )
  const whole = Buffer.from(format.header + rows.join(''))
  const path = join(folderWith({}), 'out.csv')
  for (let length = 0; length <= whole.length; length++) {
    writeFileSync(path, whole.subarray(0, length))
    await resumeFile(path, format, { confirm() {} })
    const kept = rows.filter((row) => whole.subarray(0, length).includes(row))
    expect(contentOf(path)).toBe(format.header + kept.join(''))
  }
})

test('copies of one input end with distinct indexes, whichever of them was answered', () => {
  const rows = new AnsweredRows()
  for (let n = 10; n < 3000; n++) rows.add(`other ${n}`, n)
  rows.add('same', 9)
  rows.seal()
  expect([0, 5, 9].map((index) => rows.claim('same', index))).toEqual([undefined, 5, 0])
  expect(rows.claim('other 2000', 2000)).toBeUndefined()
})

test.each(['out.txt', 'out.csv', 'out.json'])(
  'a folder that has grown resumes into %s',
  async (output) => {
    const cwd = folderWith({ 'p/b 1.png': PNG, 'p/c.png': PNG })
    const args = ['p', '--output', output, '--resume']
    await imgpeek(args, { cwd })
    writeFileSync(join(cwd, 'p/a.png'), PNG)
    expect((await imgpeek(args, { cwd })).stderr).toMatch(
      /^imgpeek: 1 answered, 0 failed, 2 kept in/,
    )
    expect(contentOf(cwd, output).match(/p\/\w/g)).toEqual(['p/b', 'p/c', 'p/a'])
  },
)

test('a bucket resumes, and a failure to list it is replaced', async () => {
  const store = await startS3()
  await store.put('/photos/a.png', PNG)
  const [cwd, env] = [folderWith({}), s3Env(store.url)]
  const args = ['s3://photos/', '--output', 'out.csv', '--resume']
  await imgpeek(args, { cwd, env })
  await store.put('/photos/b.png', PNG)
  const refused = await imgpeek(args, { cwd, env: { ...env, AWS_ACCESS_KEY_ID: 'EXPIRED' } })
  expect(refused.stderr).toContain('1 failed')
  expect(await imgpeek(args, { cwd, env })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('1 answered, 0 failed, 1 kept'),
  })
  expect(contentOf(cwd, 'out.csv').match(/^s3:[^,]*/gm)).toEqual([
    's3://photos/a.png',
    's3://photos/b.png',
  ])
})

test('rows of inputs that are gone are kept, and counted', async () => {
  const cwd = folderWith({ a: PNG, b: PNG })
  await imgpeek(['a', '--output', 'out.csv'], { cwd })
  const { stderr } = await imgpeek(['b', '--output', 'out.csv', '--resume'], { cwd })
  expect(stderr).toContain('1 of the rows that were kept belong to no input')
})

test.each([
  ['other columns', ['a', '--resume', '--full'], 'Its columns are not'],
  ['another format', ['a', '--resume', '--json'], 'Its row 1 is not'],
  ['a list that cannot be read', ['--list', 'missing'], 'no such file'],
  ['the output as its list', ['--list', './out.csv'], 'also an input'],
])('a run with %s leaves the output file as it is', async (_, args, cause) => {
  const before = `${new CsvFormat({}).header}a,png,image/png,3,4,,,,,,\r\n`
  const cwd = folderWith({ a: PNG, 'out.csv': before })
  expect(await imgpeek([...args, '--output', 'out.csv'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  })
  expect([contentOf(cwd, 'out.csv'), readdirSync(cwd).length]).toEqual([before, 2])
})

test.each([
  ['data.json', '{"name":"shop","version":1}'],
  ['data.json', '{"index":0,"url":"/","title":"Home"}'],
  ['data.json', '[1, 2, 3]'],
  ['data.json', '{\n  "a": 1\n}\n'],
  ['data.json', '{\0"\0a\0"\0'],
  ['data.jsonl', '{"index":0,"url":"x","info":{}}\nnotes'],
  ['notes.txt', 'my only copy'],
  ['out.csv', `${new CsvFormat({}).header}a,png,image/png,3,4,,,,,,\nb,png,image/png,3,4,,,,,,\n`],
])('%s that holds %j is not ours, and is refused', async (name, content) => {
  const cwd = folderWith({ a: PNG, [name]: content })
  expect(await imgpeek(['a', '--output', name, '--resume'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is not in the format'),
  })
  expect([contentOf(cwd, name), readdirSync(cwd).length]).toEqual([content, 2])
})

test('a JSON row may be cut anywhere, and be followed by the zeros of a power cut', async () => {
  const row = JSON_FORMAT.row({ index: 12, name: 'é', isUrl: true }, { width: 3 })
  const path = join(folderWith({}), 'out.jsonl')
  for (let length = 0; length < row.length; length++) {
    writeFileSync(path, row.slice(0, length) + '\0'.repeat(length % 2))
    await resumeFile(path, JSON_FORMAT, { confirm() {} })
    expect(contentOf(path)).toBe('')
  }
})

test.each(['out.csv', 'out.jsonl'])(
  "%s keeps another list's failures across kills, until that list is resumed",
  async (output) => {
    let isUp = false
    const origin = await startOrigin((request, response) => {
      if (request.url !== '/hangs') (isUp ? serving(PNG) : status(500))(request, response)
    })
    const { url } = origin
    const cwd = folderWith({ first: `${url}/a\n${url}/a\n${url}/b\n`, second: `${url}/b\n` })
    const resume = (list) => ['--list', list, '--output', output, '--resume']
    const paths = () =>
      contentOf(cwd, output)
        .match(/\/[ab](?=,|",)/g)
        ?.sort()
    await imgpeek(resume('first'), { cwd })

    for (let kills = 0; kills < 2; kills++) {
      const asked = origin.requests.length
      const child = startImgpeek([...resume('second'), `${url}/hangs`, '--timeout=600000'], cwd)
      await eventually(() => {
        expect(origin.requests.length).toBeGreaterThan(asked)
        expect(paths()).toEqual(['/b'])
      })
      child.kill('SIGKILL')
      await once(child, 'exit')
    }
    isUp = true
    expect((await imgpeek(resume('second'), { cwd })).stderr).toContain('2 of the rows')
    expect(paths()).toEqual(['/a', '/a', '/b'])
    expect(contentOf(cwd, output).match(/origin_failed/g)).toHaveLength(2)

    expect(await imgpeek(resume('first'), { cwd })).toMatchObject({ status: 0 })
    expect(paths()).toEqual(['/a', '/a', '/b'])
    expect(readdirSync(cwd).sort()).toEqual(['first', output, 'second'])
  },
)

const RELEASED = JSON.parse(contentOf(ROOT, 'test/command/released-results.json'))

test.each(RELEASED.runs)(
  'the $output that an earlier release wrote with $flags is resumed',
  async ({ output, flags, lines }) => {
    const origin = await startOrigin(serving(PNG))
    const textOf = (parts) => parts.join('').replaceAll('{origin}', origin.url)
    const cwd = folderWith({
      'list.csv': textOf(RELEASED.list),
      'missing.png': PNG,
      [output]: textOf(lines).concat(textOf(lines.slice(-1)).slice(0, 15)),
    })
    const args = ['--list', 'list.csv', '--output', output, '--resume', ...flags]
    const { stderr } = await imgpeek(args, { cwd, env: s3Env(origin.url) })

    // Plain lines hold no failures, so the lasting ones are asked for again too.
    const isPlain = output === 'out.txt'
    expect(stderr).toMatch(
      isPlain ? /5 answered, 1 failed, 3 kept in/ : /3 answered, 1 failed, 5 kept/,
    )
    expect(stderr).not.toContain('belong to no input')
    expect(origin.requests.map(({ url }) => url).sort()).toEqual([
      '/flaky',
      ...(isPlain ? ['/gone', '/page'] : []),
      '/photos/denied',
    ])
    for (const answer of lines.filter((line) => line.includes('image/png'))) {
      expect(contentOf(cwd, output)).toContain(textOf([answer]))
    }
  },
)

describe.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s', (signal, exitStatus) => {
  test('prints the count and how to go on', async () => {
    const cwd = folderWith({ a: PNG, out: '' })
    const child = startImgpeek(['--list', '-', '--output', 'out'], cwd)
    child.stdin.write('a\n')
    await eventually(() => expect(contentOf(cwd, 'out')).toContain('png'))
    child.kill(signal)
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual([
      expect.stringMatching(/^imgpeek: 1 answered, 0 failed in .*\n.*are in out\..*--resume\.\n$/),
      [null, signal],
    ])
    expect(readdirSync(cwd).sort()).toEqual(['a', 'out'])
  })

  const asFirstProcess = ['--user', '--map-root-user', '--pid', '--fork', '--kill-child']
  const hasNamespaces = spawnSync('unshare', [...asFirstProcess, 'true']).status === 0

  test.runIf(hasNamespaces)("stops a container's first process", async () => {
    const asked = createGate()
    const { url } = await startOrigin(() => asked.open())
    const command = [process.execPath, CLI, '--timeout', '600000', url]
    const child = spawn('unshare', [...asFirstProcess, ...command])
    onTestFinished(() => void child.kill('SIGKILL'))
    await asked.opened
    process.kill(Number(contentOf(`/proc/${child.pid}/task/${child.pid}/children`)), signal)
    expect(await once(child, 'exit')).toEqual([exitStatus, null])
  })
})
