import { expect, test } from 'vitest'
import { RecordCache } from '../../src/cache/record-cache.ts'
import { RecentSnapshots } from '../../src/cache/snapshot.ts'
import { createMemoryStore } from '../../src/cache/stores.ts'

const url = 'http://a.test/'
const sides = { width: 3, height: 4, storedWidth: 3, storedHeight: 4 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1 }

const recordOf = (variant, parts) => ({
  variant,
  info: { ...info, ...parts },
  policy: {},
  freshUntil: Date.now(),
  staleIfErrorS: 0,
})

/** Writes the records one after another, and gives the variants that another replica then finds. */
async function variantsAfter(records) {
  const store = createMemoryStore()
  const [writer, reader] = [new RecordCache(store, 'p'), new RecordCache(store, 'p')]
  for (const record of records) await writer.write(await writer.read('key', url), record)
  return (await reader.read('key', url)).records.map(({ variant }) => variant).join('')
}

test('a key keeps its eight newest variants, as far as they fit', async () => {
  const long = (length) => ({ metadata: { title: 'é'.repeat(length) } })
  expect(await variantsAfter([...'abcdefghib'].map((name) => recordOf(name)))).toBe('bihgfedc')
  expect(await variantsAfter([...'abc'].map((name) => recordOf(name, long(50_000))))).toBe('cb')
  expect(await variantsAfter([recordOf('a'), recordOf('b', long(150_000))])).toBe('a')
})

test.each([{ etag: '"b"' }, { size: 2 }])(
  'a file that now has %j loses its other variants',
  async (change) => {
    const first = { etag: '"a"', size: 1 }
    expect(
      await variantsAfter([recordOf('a', first), recordOf('b', { ...first, ...change })]),
    ).toBe('b')
  },
)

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
  for (const key of keys)
    recent.keep({ key, url: '', text: 'x'.repeat(200_000), takenAt: Infinity })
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
  await slow.write(from, recordOf('header'))
  expect(await reader.read('key', url)).toMatchObject({ records: [], isPurged })
})
