import { isIP } from 'node:net'
import ipaddr from 'ipaddr.js'

type Address = ipaddr.IPv4 | ipaddr.IPv6
export type Network = [address: Address, prefixLength: number]

/** Returns the kind of an address that must not be dialled, such as "loopback". */
export type AddressGuard = (address: string) => string | undefined

const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR('2000::/3')
/** Where the last 32 bits are the IPv4 address that is really reached: mapped, and NAT64. */
const CARRIES_IPV4 = ['::ffff:0:0/96', '64:ff9b::/96'].map((cidr) => ipaddr.IPv6.parseCIDR(cidr))
/** Azure's host endpoint lies in public space, but is as internal as a link-local address. */
const AZURE_WIRE_SERVER = '168.63.129.16'

/** Our words for the ranges of ipaddr.js, which follows IANA's special-purpose registries. */
const KINDS: Record<string, string> = {
  loopback: 'loopback',
  private: 'private',
  uniqueLocal: 'private',
  carrierGradeNat: 'private',
  linkLocal: 'link-local',
  multicast: 'multicast',
}

/** Reads a CIDR or one address. Only the usual notation counts: `010.0.0.0/8` is not a network. */
export function parseNetwork(text: string): Network | undefined {
  const [address = '', prefix] = text.split('/')
  const family = isIP(address)
  if (family === 0) return undefined
  const cidr = prefix === undefined ? `${text}/${family === 4 ? 32 : 128}` : text
  return ipaddr.isValidCIDR(cidr) ? ipaddr.parseCIDR(cidr) : undefined
}

/** Lets through public addresses and those in `allowed`. */
export function createAddressGuard(allowed: readonly Network[]): AddressGuard {
  function refusal(address: Address): string | undefined {
    if (allowed.some((network) => contains(network, address))) return undefined
    if (address instanceof ipaddr.IPv6) {
      if (CARRIES_IPV4.some((prefix) => address.match(prefix))) return refusal(lastIpv4(address))
      if (address.range() === 'unicast') {
        if (!address.match(GLOBAL_UNICAST)) return 'reserved'
        return isIsatap(address) ? refusal(lastIpv4(address)) : undefined
      }
    }
    const range = address.range()
    if (range !== 'unicast') return KINDS[range] ?? 'reserved'
    return address.toString() === AZURE_WIRE_SERVER ? 'reserved' : undefined
  }
  return (address) => refusal(parse(address))
}

/** ipaddr.js refuses most zones, and reads `::1.2.3.4` as IPv4-mapped, which the kernel does not. */
function parse(address: string): Address {
  return ipaddr.parse(address.replace(/%.*/, '').replace(/^::(?=\d+\.)/, '0:0:0:0:0:0:'))
}

function contains(network: Network, address: Address): boolean {
  return network[0].kind() === address.kind() && address.match(network)
}

function lastIpv4(address: ipaddr.IPv6): Address {
  return ipaddr.fromByteArray(address.toByteArray().slice(12))
}

/** RFC 5214 §6.1: an interface identifier that tunnels to the IPv4 address it ends with. */
function isIsatap({ parts }: ipaddr.IPv6): boolean {
  return parts[5] === 0x5efe && ((parts[4] ?? 0) & ~0x0300) === 0
}
