import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, constants, existsSync, openSync } from 'node:fs'
import { Socket } from 'node:net'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { LogOutput } from '../../src/service/log-output.ts'
import { createClient } from '../support/client.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { freePort } from '../support/ports.ts'
import { CLI } from '../support/service.ts'

/** A pipe that nobody reads until `read` is called. That gives all that is written until it closes. */
function openPipe(flags = 0) {
  const path = join(scratchFolder(), 'log')
  execFileSync('mkfifo', [path])
  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)
  const fd = openSync(path, constants.O_WRONLY | flags)
  return { fd, reader, read: () => text(new Socket({ fd: reader, writable: false })) }
}

async function serveWithLog(fd) {
  const port = await freePort()
  const child = spawn(process.execPath, [CLI, 'serve'], {
    env: { PORT: String(port), IMGPEEK_ALLOW_HOSTS: 'none.test' },
    stdio: ['ignore', fd, 'inherit'],
  })
  closeSync(fd)
  onTestFinished(() => void child.kill('SIGKILL'))
  const exited = once(child, 'exit')
  const service = createClient(`http://127.0.0.1:${port}`)
  await eventually(() => service.call('GET', '/healthz'))
  const stop = () => {
    child.kill('SIGTERM')
    return exited
  }
  return { ...service, stop }
}

/** Sends batches whose log lines take over 2 KB each, and more than a pipe holds in all. */
async function fillLog(service) {
  const urls = Array.from('abcde', (name) => `http://${`${name.repeat(60)}.`.repeat(4)}test/`)
  const init = { headers: { accept: 'application/x-ndjson' } }
  for (let n = 0; n < 50; n++) expect((await service.batch(urls, {}, init)).body).toHaveLength(5)
}

test('lines that wait are written whole and in order, and those past 4 MiB are counted', async () => {
  const { fd, read } = openPipe(constants.O_NONBLOCK)
  const output = new LogOutput(fd)
  // A pipe takes only a part of so long a line.
  const lines = Array.from({ length: 200 }, (_, n) => `${n} ${'€'.repeat(10_000)}\n`)
  for (const line of lines) output.write(line)
  const kept = lines.length - output.droppedLines
  expect(kept * 30_000).toSatisfy((bytes) => bytes > 4e6 && bytes < 5.5e6)

  const reading = read()
  await output.flushed(50_000)
  output.write('later\n')
  await output.flushed(50_000)
  closeSync(fd)
  expect((await reading) === `${lines.slice(0, kept).join('')}later\n`).toBe(true)
})

test.runIf(existsSync('/dev/full'))('on a full disk it answers, and stops', async () => {
  const service = await serveWithLog(openSync('/dev/full', 'w'))
  await fillLog(service)
  expect(await service.metric('imgpeek_log_lines_dropped_total')).toBe(0)
  expect(await service.stop()).toEqual([0, null])
})

test.each(['has paused', 'has gone'])('when the reader %s it answers, and stops', async (how) => {
  const { fd, reader } = openPipe()
  const service = await serveWithLog(fd)
  if (how === 'has gone') closeSync(reader)
  else onTestFinished(() => closeSync(reader))
  await fillLog(service)
  expect(await service.stop()).toEqual([0, null])
})

test('a stop writes the lines that wait', async () => {
  const { fd, read } = openPipe()
  const service = await serveWithLog(fd)
  await fillLog(service)
  const [status, log] = await Promise.all([service.stop(), read()])
  const lines = log
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(lines.filter(({ route }) => route === '/batch')).toHaveLength(50)
  expect([status, lines.at(-1).msg]).toEqual([[0, null], 'stopped'])
})
