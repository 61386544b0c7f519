import { CookieJar } from 'tough-cookie'
import type { Target } from './target.ts'

/** The operator's fixed header fields, in lower case, by origin. */
export type OriginHeaders = ReadonlyMap<string, Record<string, string>>

export interface HeaderSettings {
  userAgent: string
  referer?: string | undefined
  originHeaders?: OriginHeaders | undefined
}

/** Fixed, and naming no format, so that an origin that negotiates always gives the same file. */
const ACCEPT = 'image/*,*/*;q=0.8'

/** The headers of one hop. `specific` are those that depend on what is being read. */
export function requestHeaders(
  { origin, authorization }: Target,
  { userAgent, referer, originHeaders }: HeaderSettings,
  cookie: string,
  specific: Record<string, string>,
): Record<string, string> {
  const headers: Record<string, string> = {
    'user-agent': userAgent,
    accept: ACCEPT,
    'accept-encoding': 'identity',
    ...specific,
  }
  if (referer) headers.referer = referer
  if (authorization) headers.authorization = authorization
  const fixed = originHeaders?.get(origin)
  if (fixed) Object.assign(headers, fixed)
  if (cookie) headers.cookie = headers.cookie ? `${headers.cookie}; ${cookie}` : cookie
  return headers
}

/** The cookies of one fetch. Most fetches send one request, so nothing is parsed before a second. */
export class Cookies {
  private jar: CookieJar | undefined = undefined
  private readonly unparsed: { url: string; lines: string[] }[] = []

  remember(url: string, setCookie: string | string[] | undefined): void {
    if (setCookie !== undefined) this.unparsed.push({ url, lines: [setCookie].flat() })
  }

  /** The `Cookie` header for a URL: empty when there is none. */
  headerFor(target: string): string {
    for (const { url, lines } of this.unparsed.splice(0)) {
      this.jar ??= new CookieJar()
      for (const line of lines) this.jar.setCookieSync(line, url, { ignoreError: true })
    }
    return this.jar?.getCookieStringSync(target) ?? ''
  }
}
