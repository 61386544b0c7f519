import { CookieJar } from 'tough-cookie'

/** The cookies of one lookup. Most lookups send one request, so parsing waits for a second. */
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
