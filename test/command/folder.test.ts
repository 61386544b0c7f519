import { execFileSync } from 'node:child_process'
import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { walk } from '../../src/command/folder.ts'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek } from '../support/command.ts'

const PNG = png({ width: 3, height: 4 })
const lines = (...names) => names.map((name) => `${name} png image/png 3 4\n`).join('')

test('a folder is its images by name, whatever they are called, and the rest is counted', async () => {
  const cwd = folderWith({
    'p/z.png': PNG,
    'p/a/.b': PNG,
    'p/.gitkeep': '',
    'p/index.html': '<html>',
    last: PNG,
  })
  expect(await imgpeek(['p/', 'last'], { cwd })).toEqual({
    status: 0,
    stdout: lines('p/a/.b', 'p/z.png', 'last'),
    stderr: expect.stringMatching(/^imgpeek: 3 answered, 0 failed, 2 skipped/),
  })
})

test('links do not loop, and a pipe does not stall it', async () => {
  const cwd = folderWith({ 'p/a.png': PNG })
  for (const [link, target] of Object.entries({ b: 'a.png', up: '..', self: 'self', gone: 'x' })) {
    symlinkSync(target, join(cwd, 'p', link))
  }
  execFileSync('mkfifo', [join(cwd, 'p/pipe.png')])
  expect(await imgpeek(['p'], { cwd })).toEqual({
    status: 0,
    stdout: lines('p/a.png', 'p/b'),
    stderr: expect.stringContaining('4 skipped'),
  })
})

test('a damaged or rejected image fails only itself', async () => {
  const wide = png({ width: 9, height: 4 })
  const cwd = folderWith({ 'a.png': PNG.subarray(0, 12), 'b.png': '', 'c.png': wide, 'd.png': PNG })
  expect(await imgpeek(['--max-width', '5', '--no-location', '.'], { cwd })).toEqual({
    status: 1,
    stdout: lines('./d.png'),
    stderr: expect.stringMatching(/a.png: truncated.*b.png: truncated.*c.png: rejected.*3 failed/s),
  })
})

test('a folder that cannot be read is one failure', async () => {
  const path = Buffer.from(join(folderWith({}), 'gone'))
  expect((await walk(path).next()).value).toMatchObject({ path, error: { code: 'ENOENT' } })
})

test.runIf(process.platform === 'linux')('a name need not be UTF-8', async () => {
  const cwd = folderWith({})
  writeFileSync(Buffer.concat([Buffer.from(cwd), Buffer.from('/é.png', 'latin1')]), PNG)
  expect((await imgpeek(['.'], { cwd })).stdout).toBe(lines('./\ufffd.png'))
})
