import { expect, test } from 'vitest'
import { RecordCache } from '../../src/cache/record-cache.ts'
import { RecentSnapshots } from '../../src/cache/snapshot.ts'
import { createMemoryStore } from '../../src/cache/stores.ts'

const url = 'http://a.test/'
const sides = { width: 3, height: 4, storedWidth: 3, storedHeight: 4 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1 }

test('a record that is too large loses its tags, and then its other parts', async () => {
  const long = 'é'.repeat(150_000)
  async function stored(parts) {
    const store = createMemoryStore()
    const [writer, reader] = [new RecordCache(store, 'p'), new RecordCache(store, 'p')]
    await writer.write(await writer.read('key', url), {
      info: { ...info, ...parts },
      detail: 'header',
      include: ['metadata', 'tags'],
      also: ['raw'],
      policy: {},
      freshUntil: Date.now(),
      staleIfErrorS: 0,
    })
    const { record } = await reader.read('key', url)
    return [record.include, record.also, record.info]
  }
  const metadata = { title: 'Short' }
  expect(await stored({ metadata, tags: { text: { long } } })).toEqual([
    ['metadata'],
    ['raw'],
    { ...info, metadata },
  ])
  expect(await stored({ metadata: { title: long } })).toEqual([undefined, ['raw'], info])
})

test.each([
  ['x', 400],
  ['€', 70],
])('the memory store forgets its oldest records when it is full of %s', async (letter, count) => {
  const store = createMemoryStore()
  for (let n = 0; n < count; n++) await store.add(`${n}`, letter.repeat(100_000), 60_000)
  expect(await store.get('0')).toBeNull()
  expect(await store.get(`${count - 1}`)).toHaveLength(100_000)
})

test('few large records are kept as recent snapshots', () => {
  const recent = new RecentSnapshots()
  const keys = Array.from({ length: 100 }, (_, n) => `${n}`)
  for (const key of keys) recent.keep({ key, url: '', length: 200_000, takenAt: Infinity })
  expect(keys.filter((key) => recent.get(key))).toEqual(keys.slice(-10))
})

test.each([
  [['purge'], true],
  [['evict'], false],
  [['evict', 'purge'], true],
  [['purge', 'evict'], true],
])('after %j a slow fetch stores nothing, and isPurged is %s', async (steps, isPurged) => {
  const store = createMemoryStore()
  const [slow, remover, reader] = [1, 2, 3].map(() => new RecordCache(store, 'p'))
  const from = await slow.read('key', url)
  for (const step of steps) await remover[step]('key', url)
  await slow.write(
    from,
    { info, detail: 'header', policy: {}, freshUntil: Date.now(), staleIfErrorS: 0 },
    true,
  )
  expect(await reader.read('key', url)).toMatchObject({ record: undefined, isPurged })
})
