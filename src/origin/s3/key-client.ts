import type { Dispatcher } from 'undici'
import { ImgpeekError } from '../../base/errors.ts'
import { type Dialer, unguarded } from '../../network/dialer.ts'
import { codeOf } from '../../network/failures.ts'
import type { Transport } from '../../network/transport.ts'
import { elementWord } from './xml.ts'

const MAX_ANSWER_BYTES = 64 * 1024
const MAX_WAIT_MS = 5000

/** Why no keys were had. Its message is a clause that holds no secret and no address. */
export class KeyError extends Error {}

export interface Dialers {
  /** Through the proxy, if there is one. */
  usual: Dialer
  direct: Dialer
}

type Request = Omit<Dispatcher.RequestOptions, 'path'>

/** Asks the endpoints that issue keys, within bounds of time and size. It follows no redirect. */
export class KeyClient {
  private readonly dialers: Dialers
  private readonly timeoutMs: number
  private transport: Transport | undefined = undefined

  constructor(dialers: Dialers, timeoutMs: number) {
    this.dialers = dialers
    this.timeoutMs = Math.min(timeoutMs, MAX_WAIT_MS)
  }

  post(url: URL, form: Record<string, string>): Promise<string> {
    const headers = { 'content-type': 'application/x-www-form-urlencoded' }
    const body = new URLSearchParams(form).toString()
    return this.ask(this.dialers.usual, url, { method: 'POST', headers, body })
  }

  /** For an agent beside us, which no proxy can reach. */
  getDirectly(url: URL, authorization: string | undefined): Promise<string> {
    return this.ask(this.dialers.direct, url, { method: 'GET', headers: { authorization } })
  }

  /** Ends the request in flight. */
  hangUp(): void {
    this.transport?.hangUp()
  }

  private async ask(dialer: Dialer, url: URL, request: Request): Promise<string> {
    const transport = dialer.dial(unguarded(url.origin))
    this.transport = transport
    let isLate = false
    const timer = setTimeout(() => {
      isLate = true
      transport.hangUp()
    }, this.timeoutMs)
    try {
      const path = url.pathname + url.search
      return await textOf(await transport.dispatcher.request({ ...request, path }))
    } catch (error) {
      if (error instanceof KeyError) throw error
      if (isLate) throw new KeyError(`the endpoint did not answer within ${this.timeoutMs} ms`)
      const code = codeOf(error instanceof ImgpeekError ? (error.cause ?? error) : error)
      throw new KeyError(`the request to the endpoint failed (${code})`)
    } finally {
      clearTimeout(timer)
      transport.hangUp()
    }
  }
}

async function textOf({ statusCode, body }: Dispatcher.ResponseData): Promise<string> {
  let text = ''
  for await (const chunk of body) {
    text += chunk
    if (text.length > MAX_ANSWER_BYTES) throw new KeyError("the endpoint's answer is too long")
  }
  if (statusCode === 200) return text
  const code = elementWord(text, 'Code')
  throw new KeyError(`the endpoint answered ${statusCode}${code ? ` (${code})` : ''}`)
}
