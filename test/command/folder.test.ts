import { execFileSync } from 'node:child_process'
import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { walk } from '../../src/command/folder.ts'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek } from '../support/command.ts'
import { s3Env, startS3 } from '../support/s3.ts'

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

test.each([
  [['vendor'], ['site/.b.png', 'site/a.png', 'site/img/c.gif']],
  [['*.png'], ['site/img/c.gif']],
  [['img/', '.*'], ['site/a.png']],
  [['site/img/vendor'], ['site/.b.png', 'site/a.png', 'site/img/c.gif']],
  [['./site/*.png', 'img/*.gif'], ['site/img/vendor/d.png']],
  [['**/vendor/**', '{a,.b}.png'], ['site/img/c.gif']],
  [['site'], []],
])('--exclude %j', async (globs, left) => {
  const files = ['site/.b.png', 'site/a.png', 'site/img/c.gif', 'site/img/vendor/d.png']
  const cwd = folderWith(Object.fromEntries(files.map((file) => [file, PNG])))
  const flags = globs.flatMap((glob) => ['--exclude', glob])
  expect((await imgpeek([...flags, 'site'], { cwd })).stdout).toBe(lines(...left))
})

test('--exclude also applies to named files, but not to the folders above a named folder', async () => {
  const cwd = folderWith({ 'build/site/a.png': PNG, 'build/b.png': PNG })
  const { stdout } = await imgpeek(['--exclude', 'build', 'build/site', 'build/b.png'], { cwd })
  expect(stdout).toBe(lines('build/site/a.png'))
})

test('an empty file with the name of a video fails only if videos are asked for', async () => {
  const cwd = folderWith({ 'a.mp4': '' })
  expect((await imgpeek(['.'], { cwd })).stderr).toContain('0 failed, 1 skipped')
  expect((await imgpeek(['--also', 'video', '.'], { cwd })).stderr).toContain('1 failed')
})

test("a bucket's objects are treated as a folder's files are", async () => {
  const store = await startS3()
  const objects = {
    'p/a b+é#1.png': PNG,
    'p/empty.png': '',
    'p/_SUCCESS': '',
    'p/notes.txt': 'hello',
    'p/sub/100%.png': PNG,
    'p/thumbs/a.png': PNG,
    'pother.png': PNG,
  }
  for (const [key, file] of Object.entries(objects)) {
    await store.put(`/photos/${key.split('/').map(encodeURIComponent).join('/')}`, file)
  }
  const env = s3Env(store.url)
  expect(await imgpeek(['--exclude', 'thumbs', 's3://photos/p/'], { env })).toEqual({
    status: 1,
    stdout: lines('s3://photos/p/a b+é#1.png', 's3://photos/p/sub/100%25.png'),
    stderr: expect.stringMatching(/empty.png: truncated.*2 answered, 1 failed, 2 skipped/s),
  })
})

test('a bucket that cannot be listed is one failure', async () => {
  const env = s3Env((await startS3()).url)
  expect(await imgpeek(['s3://missing/', 'samples/banner.png'], { env })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(
      /^imgpeek: s3:..missing.: origin_rejected.*1 answered, 1 failed/s,
    ),
  })
})
