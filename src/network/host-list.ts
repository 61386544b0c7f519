import { isIPv6 } from 'node:net'
import { domainToASCII } from 'node:url'

/** Brings `example.com` or `*.example.com` to the spelling that a parsed URL's host has. */
export function parseHostPattern(text: string): string | undefined {
  const wildcard = text.startsWith('*.') ? '*.' : ''
  const name = text.slice(wildcard.length)
  if (/[*/?#\\]/.test(name)) return undefined
  const host = domainToASCII(isIPv6(name) ? `[${name}]` : name)
  return host === '' ? undefined : wildcard + withoutRootDot(host)
}

/** `*.example.com` stands for names at any depth below `example.com`, but not for that name. */
export function isListed(patterns: readonly string[], hostname: string): boolean {
  const host = withoutRootDot(hostname)
  return patterns.some((pattern) =>
    pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern,
  )
}

function withoutRootDot(host: string): string {
  return host.endsWith('.') ? host.slice(0, -1) : host
}
