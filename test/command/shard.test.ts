import { expect, test } from 'vitest'
import { parseCommandLine } from '../../src/command/arguments.ts'
import { isInShard } from '../../src/command/shard.ts'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek, inShell, jsonLines } from '../support/command.ts'
import { s3Env, startS3 } from '../support/s3.ts'

const PNG = png({ width: 3, height: 4 })
const URLS = Array.from({ length: 4000 }, (_, n) => `https://images.example/${n}.jpg`)

function part(shardFlag) {
  const { shard } = parseCommandLine(['--shard', shardFlag, 'a'])
  return URLS.filter((url) => isInShard(url, shard))
}

test.each([[[0, 1, 2, 3]], [[1, 2, 3, 4]]])('the parts %j cover each input once', (indexes) => {
  const parts = indexes.map((index) => part(`${index}/4`))
  expect(parts.flat().sort()).toEqual(URLS.toSorted())
  for (const { length } of parts) expect(length).toBeGreaterThan(900)
})

test('an input stays in its part from release to release', () => {
  // `printf abc | sha256sum` starts with ba7816bf8f01.
  expect(isInShard('abc', { index: 0xba7816bf8f01 % 1000, count: 1000 })).toBe(true)
})

test.each(['3', '5/4', '0/0', '-1/4', '1/2/3', '1.5/4', '/4'])('--shard %s is refused', (text) => {
  expect(() => parseCommandLine([`--shard=${text}`, 'a'])).toThrow('--shard must be')
})

test("a folder's files are shared out, and keep their place as `index`", async () => {
  const cwd = folderWith(Object.fromEntries([...'abcdefgh'].map((name) => [`p/${name}`, PNG])))
  const read = async (...flags) =>
    jsonLines((await imgpeek(['p', '--json', ...flags], { cwd })).stdout)
  const joined = [...(await read('--shard=1/2')), ...(await read('--shard=2/2'))]
  expect(joined.sort((a, b) => a.index - b.index)).toEqual(await read())
})

test('--allow-failures gives 0 for failed inputs, also for those that were kept', async () => {
  const cwd = folderWith({ a: PNG, text: 'hello' })
  const args = ['a', 'text', 'missing', '--output=out.csv', '--resume', '--allow-failures']
  for (const count of ['2 failed', '1 of them failed']) {
    expect(await imgpeek(args, { cwd })).toMatchObject({
      status: 0,
      stderr: expect.stringContaining(count),
    })
  }
})

test('--allow-failures does not give 0 when the reader leaves early', async () => {
  const script = '{ yes a | imgpeek --list - --allow-failures; echo $? >&2; } | head -1'
  expect((await inShell(script, folderWith({ a: PNG }))).stderr).toBe('2\n')
})

test.each(['0/2', '1/2'])('a bucket that cannot be listed fails the part %s', async (shard) => {
  const env = s3Env((await startS3()).url)
  expect(
    await imgpeek(['s3://missing/', '--shard', shard, '--allow-failures'], { env }),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('not complete'),
  })
})
