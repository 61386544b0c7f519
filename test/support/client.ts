import { Agent, fetch } from 'undici'
import { onTestFinished } from 'vitest'
import { checkResponse } from './contract.ts'

/** Calls a running service. Every response is checked against openapi.yaml. */
export function createClient(url) {
  const dispatcher = new Agent()
  onTestFinished(() => dispatcher.destroy())

  async function call(method, target, init = {}) {
    const response = await fetch(url + target, { method, dispatcher, duplex: 'half', ...init })
    const { status } = response
    const headers = Object.fromEntries(response.headers)
    const text = await response.text()
    const body = checkResponse(method, target.split('?')[0], { status, headers, text })
    return { status, headers, text, body, cache: headers['cache-status']?.replace('imgpeek; ', '') }
  }
  const query = (options) => `?${new URLSearchParams(options)}`

  return {
    url,
    call,
    info: (imageUrl, options, init) =>
      call('GET', `/info${query({ url: imageUrl, ...options })}`, init),
    upload: (body, options, init) => call('POST', `/info${query(options)}`, { body, ...init }),
    batch: (items, options, init) => {
      const body = Array.isArray(items) ? JSON.stringify({ urls: items }) : items
      return call('POST', `/batch${query(options)}`, { body, ...init })
    },
    purge: (imageUrl) => call('DELETE', `/cache${query({ url: imageUrl })}`),
    /** The value of one series, such as `imgpeek_queue_depth`. */
    async metric(series) {
      const { text } = await call('GET', '/metrics')
      const line = text.split('\n').find((each) => each.startsWith(`${series} `))
      return line && Number(line.slice(series.length))
    },
  }
}
