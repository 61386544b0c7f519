/** What an answer took, in words and as a share of the file. */
export interface Cost {
  text: string
  share: number
}

/** For a URL. It is `undefined` if neither an origin nor the cache was asked, as for a `data:` URL. */
export function costOfLookup(headers: Headers, size: number | undefined): Cost | undefined {
  const counts = /requests=(\d+) bytes=(\d+)/.exec(headers.get('server-timing') ?? '')
  const [requests = 0, bytes = 0] = counts?.slice(1).map(Number) ?? []
  if (requests === 0) {
    const isHit = headers.get('cache-status')?.includes('hit')
    return isHit ? { text: 'From the cache, no request', share: 0 } : undefined
  }
  const calls = requests === 1 ? 'one request' : `${requests} requests`
  const fetched = fileSize(bytes)
  if (!size) return { text: `${fetched}, ${calls}`, share: 0 }
  if (bytes >= size) return { text: `All ${fileSize(size)}, ${calls}`, share: 1 }
  return { text: `${fetched} of ${fileSize(size)}, ${calls}`, share: bytes / size }
}

export function costOfUpload(size: number): Cost {
  return {
    text: `All ${fileSize(size)}, uploaded. By URL, only what is needed is fetched.`,
    share: 1,
  }
}

const UNITS = ['kB', 'MB', 'GB']

/** In powers of 1,000, as most file managers give it. */
export function fileSize(bytes: number): string {
  // From 999,500 bytes on, rounding would give "1000 kB".
  const at = UNITS.findLastIndex((_, index) => bytes >= 999.5 * 1000 ** index)
  const amount = bytes / 1000 ** (at + 1)
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${UNITS[at] ?? 'bytes'}`
}
