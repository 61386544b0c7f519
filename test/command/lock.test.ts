import { once } from 'node:events'
import { readdirSync, rmSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { lockFile } from '../../src/command/output/lock.ts'
import { png } from '../support/builders/index.ts'
import { contentOf, folderWith, imgpeek, startImgpeek } from '../support/command.ts'
import { eventually } from '../support/net.ts'

const PNG = png({ width: 3, height: 4 })
const LINE = 'a.png png image/png 3 4\n'
/** The ticket of a command in another pod, whose process id says nothing here. */
const FOREIGN_TICKET = `out.imgpeek-lock/${'0'.repeat(16)}-1-${crypto.randomUUID()}`

/** A command that has written one row, and waits for more of its list. */
async function startWriter() {
  const cwd = folderWith({ 'a.png': PNG, b: PNG, out: '' })
  const writer = startImgpeek(['--list', '-', '--output', 'out'], cwd)
  writer.stdin.write('a.png\n')
  await eventually(() => expect(contentOf(cwd, 'out')).toBe(LINE))
  return { cwd, writer }
}

test.each([[[]], [['--resume']]])('a second command with %j is refused', async (flags) => {
  const { cwd, writer } = await startWriter()
  expect(await imgpeek(['b', '--output', './out', ...flags], { cwd })).toMatchObject({
    status: 2,
    stderr: 'imgpeek: --output ./out: Another imgpeek command is writing to it.\n',
  })
  writer.stdin.end('a.png\n')
  expect(await once(writer, 'exit')).toEqual([0, null])
  expect([contentOf(cwd, 'out'), readdirSync(cwd).length]).toEqual([LINE + LINE, 3])
})

test('a command that lost its lock while it was paused writes no more', async () => {
  const { cwd, writer } = await startWriter()
  writer.kill('SIGSTOP')
  rmSync(join(cwd, 'out.imgpeek-lock'), { recursive: true })
  // The lock is renewed before a write once a second has passed, and no takeover comes sooner.
  await new Promise((resolve) => setTimeout(resolve, 1100))
  writer.stdin.end('b\n')
  writer.kill('SIGCONT')
  expect(await Promise.all([text(writer.stderr), once(writer, 'exit')])).toEqual([
    expect.stringContaining('Another command has taken over out'),
    [2, null],
  ])
  expect(contentOf(cwd, 'out')).toBe(LINE)
})

test('the lock of another pod holds while it is renewed, whatever that clock says', async () => {
  const cwd = folderWith({ [FOREIGN_TICKET]: '' })
  let seconds = 0
  const timer = setInterval(() => utimesSync(join(cwd, FOREIGN_TICKET), 0, ++seconds), 20)
  onTestFinished(() => clearInterval(timer))
  await expect(lockFile(join(cwd, 'out'), expect.unreachable)).rejects.toThrow('Another imgpeek')
})

test("of the commands that find a killed pod's lock, exactly one takes it", async () => {
  const cwd = folderWith({ [FOREIGN_TICKET]: '' })
  const tries = await Promise.allSettled(
    Array.from({ length: 8 }, () => lockFile(join(cwd, 'out'), expect.unreachable, 2000)),
  )
  const locks = tries.flatMap(({ value }) => value ?? [])
  for (const lock of locks) lock.release()
  expect([locks.length, readdirSync(cwd)]).toEqual([1, []])
})
