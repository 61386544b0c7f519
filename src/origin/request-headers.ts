import type { OriginHeaders } from './access.ts'
import type { Target } from './target.ts'

export interface HeaderSettings {
  userAgent: string
  originHeaders?: OriginHeaders | undefined
}

/** Fixed, and naming no format, so that an origin that negotiates always gives the same file. */
const ACCEPT = 'image/*,*/*;q=0.8'

/** The headers of one hop. `specific` are those that depend on what is being read. */
export function requestHeaders(
  { origin, authorization }: Target,
  { userAgent, originHeaders }: HeaderSettings,
  cookie: string,
  specific: Record<string, string>,
): Record<string, string> {
  const headers: Record<string, string> = {
    'user-agent': userAgent,
    accept: ACCEPT,
    'accept-encoding': 'identity',
    ...specific,
  }
  if (authorization) headers.authorization = authorization
  const fixed = originHeaders?.get(origin)
  if (fixed) Object.assign(headers, fixed)
  if (cookie) headers.cookie = headers.cookie ? `${headers.cookie}; ${cookie}` : cookie
  return headers
}
