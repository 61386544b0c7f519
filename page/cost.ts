/** What an answer took, in words and as a share of the file. */
export interface Cost {
  text: string
  share: number
}

/** For a URL. It is `undefined` where no origin and no cache had a part. */
export function costOfLookup(headers: Headers, size: number | undefined): Cost | undefined {
  const counts = /requests=(\d+) bytes=(\d+)/.exec(headers.get('server-timing') ?? '')
  const [requests = 0, bytes = 0] = counts?.slice(1).map(Number) ?? []
  if (requests === 0) {
    const isHit = headers.get('cache-status')?.includes('hit')
    return isHit ? { text: 'From the cache, no request', share: 0 } : undefined
  }
  const calls = requests === 1 ? 'one request' : `${requests} requests`
  const fetched = inUnits(bytes, 1024, ['KiB', 'MiB', 'GiB'])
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

/** As file managers give it, while ranges come in powers of two. */
function fileSize(bytes: number): string {
  return inUnits(bytes, 1000, ['kB', 'MB', 'GB'])
}

function inUnits(bytes: number, base: number, units: string[]): string {
  const at = units.findLastIndex((_, index) => bytes >= base ** (index + 1))
  const amount = bytes / base ** (at + 1)
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${units[at] ?? 'bytes'}`
}
