/** One call of the API, and how to make it with curl. */
export interface ApiCall {
  name: string
  address: string
  init: RequestInit
  curlArguments: string
}

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`
}

/** Relative to the page, so that it also works under a proxy's path prefix. */
function infoAddress(options: string): string {
  const address = new URL('info', location.origin + location.pathname)
  address.search = options.trim()
  return address.href
}

export function callForUrl(url: string, options: string): ApiCall {
  const address = infoAddress(options)
  return {
    name: url,
    address: `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams({ url })}`,
    init: {},
    curlArguments: `-G --data-urlencode ${shellQuote(`url=${url}`)} ${shellQuote(address)}`,
  }
}

export function callForFile(file: File, options: string): ApiCall {
  const address = infoAddress(options)
  const body = new FormData()
  body.append('file', file)
  // In curl's own quotes, a comma or semicolon is part of the name.
  const part = `file=@"${file.name.replace(/["\\]/g, '\\$&')}"`
  return {
    name: file.name,
    address,
    init: { method: 'POST', body },
    curlArguments: `-F ${shellQuote(part)} ${shellQuote(address)}`,
  }
}
