import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { freshnessOf } from '../../src/cache/freshness.ts'

const SETTINGS = { cacheTtlS: 100, cacheMinTtlS: 0, cacheMaxTtlS: 1000 }
const ALWAYS = 2 ** 31
const date = 'Sun, 06 Nov 1994 08:49:00 GMT'
const control = (value, others) => ({ 'cache-control': value, ...others })
const inSeconds = (seconds) => new Date(Date.parse(date) + seconds * 1000).toUTCString()

beforeEach(() => void vi.setSystemTime(date))
afterEach(() => vi.useRealTimers())

function freshness(headers, redirects = [], stored = undefined) {
  const found = freshnessOf(redirects, { status: 200, headers }, SETTINGS, stored)
  return found && [found.freshS, found.staleIfErrorS]
}

test.each([
  [{}, [100, ALWAYS]],
  [{ age: '5000' }, [100, ALWAYS]],
  [control('public, MAX-AGE="60"'), [60, ALWAYS]],
  [control(['public', 'max-age=60']), [60, ALWAYS]],
  [control('max-age=60, max-age=5'), [60, ALWAYS]],
  [control('max-age=60', { age: '45' }), [15, ALWAYS]],
  [control('max-age=60', { age: '99' }), [0, ALWAYS]],
  [control(`max-age=${'9'.repeat(400)}`, { age: '5000' }), [1000, ALWAYS]],
  [control('max-age=-1'), [0, ALWAYS]],
  [control('max-age=60, s-maxage=7'), [7, 0]],
  [control('max-age=60, must-revalidate'), [60, 0]],
  [control('max-age=60, proxy-revalidate'), [60, 0]],
  [control('s-maxage=60, stale-if-error=9'), [60, 9]],
  [control('max-age=60, no-cache'), [0, 0]],
  [control('max-age=60, private="set-cookie, no-store"'), [60, ALWAYS]],
  [control('max-age=60, private'), undefined],
  [control('no-store'), undefined],
  [control('no-store', { vary: '*' }), undefined],
  [control('max-age=60', { vary: '*' }), [0, 0]],
  [control('max-age=60', { date, expires: date }), [60, ALWAYS]],
  [{ date, expires: 'Sun, 06 Nov 1994 08:49:37 GMT' }, [37, ALWAYS]],
  [{ date, expires: 'Sunday, 06-Nov-94 08:49:37 GMT' }, [37, ALWAYS]],
  [{ date, expires: 'Sun Nov  6 08:49:37 1994' }, [37, ALWAYS]],
  [{ date: inSeconds(-500), expires: inSeconds(-100) }, [0, ALWAYS]],
  [{ date: inSeconds(-500), expires: inSeconds(20) }, [20, ALWAYS]],
  [{ date: inSeconds(500), expires: inSeconds(520) }, [20, ALWAYS]],
  [{ date: inSeconds(-500) }, [100, ALWAYS]],
  [control('max-age=60', { date: inSeconds(-1) }), [60, ALWAYS]],
  [control('max-age=60', { date: inSeconds(-45), age: '10' }), [15, ALWAYS]],
  [control('max-age=60', { date: inSeconds(-10), age: '45' }), [15, ALWAYS]],
  [control('max-age=60, stale-if-error=30', { age: '80' }), [0, 10]],
  [control('private="x", max-age=60, private'), undefined],
  [control(['no-cache="x", max-age=60', 'no-cache']), [0, 0]],
  [{ expires: '0' }, [0, ALWAYS]],
  [{ expires: '3000' }, [0, ALWAYS]],
])('%j is fresh and may stand in for %j seconds', (headers, expected) => {
  expect(freshness(headers)).toEqual(expected)
})

test.each([
  [301, {}, [100, ALWAYS]],
  [302, {}, [0, ALWAYS]],
  [307, control('max-age=30'), [30, ALWAYS]],
  [302, control('max-age=900, must-revalidate'), [500, 0]],
  [301, control('no-store'), undefined],
])('a %i redirect with %j leaves %j', (status, headers, expected) => {
  expect(freshness(control('max-age=500'), [{ status, headers }])).toEqual(expected)
})

test('a 304 renews the stored policy unless it brings its own', () => {
  const stored = { lifetime: 7, staleIfError: 0 }
  expect(freshness({}, [], stored)).toEqual([7, 0])
  expect(freshness(control('max-age=60'), [], stored)).toEqual([60, ALWAYS])
})

test.each([
  [control('no-cache'), { expires: inSeconds(50) }, [0, 0]],
  [control('max-age=7'), { expires: inSeconds(50) }, [7, ALWAYS]],
  [control('must-revalidate', { expires: date }), { expires: inSeconds(50) }, [50, 0]],
  [{ expires: inSeconds(9) }, control('public'), [9, ALWAYS]],
  [{ date: inSeconds(-90), expires: inSeconds(-30) }, { date }, [0, ALWAYS]],
  [{ vary: '*' }, control('max-age=60'), [0, 0]],
  [{ vary: '*' }, control('max-age=60', { vary: 'accept' }), [60, ALWAYS]],
])('stored %j and a 304 with %j leave %j', (first, renewal, expected) => {
  const { policy } = freshnessOf([], { status: 200, headers: first }, SETTINGS)
  expect(freshness(renewal, [], policy)).toEqual(expected)
})

test.each([
  ['private, max-age=60', 60],
  ['private', 100],
  ['private, no-cache', 0],
  ['private, no-store', undefined],
])('a signed answer with %j is fresh for %j seconds', (value, expected) => {
  const answer = { status: 200, headers: control(value), isSigned: true }
  expect(freshnessOf([], answer, SETTINGS)?.freshS).toBe(expected)
})

const found = (status, value) => ({ status, headers: value ? control(value) : {} })

test.each([
  ['max-age=60, stale-while-revalidate=30', [], 30],
  ['s-maxage=60, stale-while-revalidate=30', [], 30],
  ['max-age=60', [], 0],
  ['max-age=60, stale-while-revalidate=30, must-revalidate', [], 0],
  ['no-cache, stale-while-revalidate=30', [], 0],
  ['max-age=60, stale-while-revalidate=30', [found(302)], 0],
  ['max-age=60, stale-while-revalidate=30', [found(302, 'max-age=70')], 10],
  ['max-age=60, stale-while-revalidate=30', [found(301)], 30],
])('%s behind %j may be given for %d s while it is renewed', (value, redirects, seconds) => {
  expect(freshnessOf(redirects, found(200, value), SETTINGS).staleWhileRevalidateS).toBe(seconds)
})

test('an answer that arrives stale has used up some of that time', () => {
  const headers = control('max-age=60, stale-while-revalidate=30', { age: '80' })
  expect(freshnessOf([], { status: 200, headers }, SETTINGS).staleWhileRevalidateS).toBe(10)
})

test.each([
  ['max-age=600', [], [600, ALWAYS]],
  ['max-age=5', [], [50, ALWAYS]],
  ['no-cache', [], [50, 0]],
  ['no-store', [], [50, 0]],
  ['max-age=600', [found(302)], [50, ALWAYS]],
  ['max-age=600', [found(302, 'private')], [50, 0]],
])('with a least freshness of 50 s, %s behind %j leaves %j', (value, redirects, expected) => {
  const settings = { ...SETTINGS, cacheMinTtlS: 50 }
  const { freshS, staleIfErrorS } = freshnessOf(redirects, found(200, value), settings)
  expect([freshS, staleIfErrorS]).toEqual(expected)
})
