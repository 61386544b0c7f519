// Prints, as JSON, what undici's range requests cost over HTTP/1.1 or HTTP/2. Arguments: URL, protocol.
import { Pool } from 'undici'

const REQUESTS = 20_000
const AT_ONCE = 20
const url = new URL(process.argv[2])
const allowH2 = process.argv[3] === 'h2'
const pool = new Pool(
  url.origin,
  allowH2 ? { allowH2, connections: 1, pipelining: AT_ONCE } : { connections: AT_ONCE },
)

let failed = 0
const before = process.cpuUsage()
await Promise.all(
  Array.from({ length: AT_ONCE }, async () => {
    for (let n = 0; n < REQUESTS / AT_ONCE; n++) {
      try {
        const { body } = await pool.request({
          method: 'GET',
          path: url.pathname,
          headers: { range: 'bytes=0-16383' },
        })
        if ((await body.arrayBuffer()).byteLength !== 16_384) failed++
      } catch {
        failed++
      }
    }
  }),
)
const { user, system } = process.cpuUsage(before)
console.log(
  JSON.stringify({ rate: ((REQUESTS - failed) * 1e6) / (user + system), failed, of: REQUESTS }),
)
await pool.destroy()
