import { describe, expect, test } from 'vitest'
import { createAddressGuard, parseNetwork } from '../../src/network/address-guard.ts'
import { isListed, parseHostPattern } from '../../src/network/host-policy.ts'

// Nothing here opens a socket: the guard is a pure function.
const guard = createAddressGuard([])

describe('the address guard', () => {
  test.each([
    // kind, first, last, then the public neighbours of the range
    ['reserved', '0.0.0.0', '0.255.255.255', '1.0.0.0'],
    ['private', '10.0.0.0', '10.255.255.255', '9.255.255.255', '11.0.0.0'],
    ['private', '100.64.0.0', '100.127.255.255', '100.63.255.255', '100.128.0.0'],
    ['loopback', '127.0.0.0', '127.255.255.255', '126.255.255.255', '128.0.0.0'],
    ['reserved', '168.63.129.16', '168.63.129.16', '168.63.129.15', '168.63.129.17'],
    ['link-local', '169.254.0.0', '169.254.255.255', '169.253.255.255', '169.255.0.0'],
    ['private', '172.16.0.0', '172.31.255.255', '172.15.255.255', '172.32.0.0'],
    ['reserved', '192.0.0.0', '192.0.0.255', '191.255.255.255', '192.0.1.0'],
    ['reserved', '192.0.2.0', '192.0.2.255', '192.0.1.255', '192.0.3.0'],
    ['reserved', '192.31.196.0', '192.31.196.255', '192.31.195.255', '192.31.197.0'],
    ['reserved', '192.52.193.0', '192.52.193.255', '192.52.192.255', '192.52.194.0'],
    ['reserved', '192.88.99.0', '192.88.99.255', '192.88.98.255', '192.88.100.0'],
    ['private', '192.168.0.0', '192.168.255.255', '192.167.255.255', '192.169.0.0'],
    ['reserved', '192.175.48.0', '192.175.48.255', '192.175.47.255', '192.175.49.0'],
    ['reserved', '198.18.0.0', '198.19.255.255', '198.17.255.255', '198.20.0.0'],
    ['reserved', '198.51.100.0', '198.51.100.255', '198.51.99.255', '198.51.101.0'],
    ['reserved', '203.0.113.0', '203.0.113.255', '203.0.112.255', '203.0.114.0'],
    ['multicast', '224.0.0.0', '239.255.255.255', '223.255.255.255'],
    ['reserved', '240.0.0.0', '255.255.255.255'],
    ['loopback', '::1', '0:0:0:0:0:0:0:1'],
    ['reserved', '::', '1fff:ffff::1', '2000::1'],
    ['reserved', '64:ff9b:1::', '64:ff9b:1:ffff::1'],
    ['reserved', '100::', '100:0:0:1::1'],
    ['reserved', '2001::', '2001:1ff:ffff::1', '2000:ffff::1', '2001:200::'],
    ['reserved', '2001:db8::', '2001:db8:ffff::1', '2001:db7:ffff::1', '2001:db9::'],
    ['reserved', '2002::', '2002:ffff::1', '2003::'],
    ['reserved', '2620:4f:8000::', '2620:4f:8000:ffff::1', '2620:4f:8001::'],
    ['reserved', '3fff::', '3fff:fff::1', '3ffe:ffff::1', '3fff:1000::'],
    ['reserved', '4000::', '5f00::1'],
    ['private', 'fc00::', 'fdff:ffff::1'],
    ['link-local', 'fe80::1%eth0', 'febf:ffff::1'],
    ['reserved', 'fec0::', 'feff::1'],
    ['multicast', 'ff00::', 'ffff::1'],
  ])('refuses as %s %s to %s', (kind, first, last, ...neighbours) => {
    expect([guard(first), guard(last)]).toEqual([kind, kind])
    expect(neighbours.filter(guard)).toEqual([])
  })

  test.each([
    ['::ffff:127.0.0.1', 'loopback'],
    ['::ffff:a00:1', 'private'],
    ['::ffff:8.8.8.8', undefined],
    ['64:ff9b::169.254.0.1', 'link-local'],
    ['64:ff9b::8.8.8.8', undefined],
    ['::127.0.0.1', 'reserved'],
    ['::8.8.8.8', 'reserved'],
    ['::ffff:0:127.0.0.1', 'reserved'],
    ['2002:7f00:1::', 'reserved'],
    ['2001:0:4136:e378:8000:63bf:80ff:fffe', 'reserved'],
    ['2600::5efe:10.0.0.1', 'private'],
    ['2600::200:5efe:8.8.8.8', undefined],
  ])('sees the IPv4 inside %s', (address, kind) => {
    expect(guard(address)).toBe(kind)
  })

  test('opens only the networks that it is given', () => {
    const opened = createAddressGuard(['10.1.0.0/16', 'fd00::/64', '127.0.0.1'].map(parseNetwork))
    expect(['10.1.255.255', '::ffff:10.1.0.1', 'fd00::9', '127.0.0.1'].filter(opened)).toEqual([])
    const others = ['10.2.0.0', 'fd00:0:0:1::', '127.0.0.2', '::1']
    expect(others.filter(opened)).toEqual(others)
  })

  test.each(['10/8', '010.0.0.0/8', '10.0.0.0/33', '10.0.0.0/', '10.0.0.0/8/8', 'localhost'])(
    'does not take %s for a network',
    (text) => expect(parseNetwork(text)).toBeUndefined(),
  )
})

describe('the host list', () => {
  const patterns = ['Example.com', '*.cdn.test', 'bücher.test', '::1'].map(parseHostPattern)

  test.each([
    ['example.com', true],
    ['example.com.', true],
    ['www.example.com', false],
    ['example.com.evil.test', false],
    ['a.b.cdn.test', true],
    ['cdn.test', false],
    ['evilcdn.test', false],
    ['xn--bcher-kva.test', true],
    ['[::1]', true],
  ])('%s is listed: %s', (host, expected) => expect(isListed(patterns, host)).toBe(expected))

  test.each(['*', 'a.*.test', 'https://a.test', 'a.test:8080', 'a.test/x', 'a b'])(
    'does not take %s for a host',
    (text) => expect(parseHostPattern(text)).toBeUndefined(),
  )
})
