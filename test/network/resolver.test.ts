import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { createResolver } from '../../src/network/resolver.ts'
import { startDns } from '../support/dns.ts'
import { scratchFolder } from '../support/net.ts'

async function setUp(names, options) {
  const dns = await startDns(names, options)
  const hostsFile = join(scratchFolder(), 'hosts')
  writeFileSync(hostsFile, '# 127.0.0.9 pinned\n127.0.0.3\tPinned alias # note\n::1 pinned\n')
  const systemLookup = vi.fn(async () => ['127.0.0.4'])
  const resolver = createResolver({ servers: [dns.server], hostsFile, systemLookup })
  onTestFinished(resolver.close)
  return { dns, resolver, systemLookup }
}

test('the hosts file comes first', async () => {
  const { dns, resolver } = await setUp({ pinned: ['127.0.0.5'] })
  expect(await resolver.resolve('pinned')).toEqual(['127.0.0.3', '::1'])
  expect(dns.asked).toEqual([])
})

test('callers share one query, and its answer is remembered', async () => {
  const { dns, resolver } = await setUp({ 'a.test': ['127.0.0.5', '127.0.0.6'] })
  await Promise.all([resolver.resolve('a.test'), resolver.resolve('a.test')])
  expect(await resolver.resolve('a.test')).toEqual(['127.0.0.5', '127.0.0.6'])
  expect(dns.asked).toEqual(['a.test'])
})

test('names that get no answer hold up no other, and never reach the thread pool', async () => {
  const slow = Array.from({ length: 20 }, (_, n) => `slow${n}.test`)
  const names = { ...Object.fromEntries(slow.map((name) => [name, null])), 'a.test': ['127.0.0.5'] }
  const { resolver, systemLookup } = await setUp(names)
  const stalled = Promise.allSettled(slow.map(resolver.resolve))
  expect(await Promise.race([resolver.resolve('a.test'), stalled])).toEqual(['127.0.0.5'])
  resolver.close()
  expect(new Set((await stalled).map(({ status }) => status))).toEqual(new Set(['rejected']))
  expect(systemLookup).not.toHaveBeenCalled()
})

test('a server that drops IPv6 queries still gives its IPv4 answer', async () => {
  const { resolver } = await setUp({ 'a.test': ['127.0.0.5'] }, { dropsIpv6: true })
  expect(await resolver.resolve('a.test')).toEqual(['127.0.0.5'])
})

test('a name that DNS denies goes to the system, for its search domains', async () => {
  const { resolver } = await setUp({})
  expect(await resolver.resolve('images.default')).toEqual(['127.0.0.4'])
})

test('a failure is not remembered', async () => {
  const { resolver, systemLookup } = await setUp({})
  systemLookup.mockRejectedValue(new Error('no such name'))
  await expect(resolver.resolve('a.test')).rejects.toThrow('no such name')
  systemLookup.mockResolvedValue(['127.0.0.7'])
  expect(await resolver.resolve('a.test')).toEqual(['127.0.0.7'])
})
