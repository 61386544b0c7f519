export type Input = string | File

/** What the form says about how to ask. */
export interface Settings {
  /** A query string. */
  options: string
  key: string
}

/** One call of the API, and how to make it with curl. */
export interface ApiCall {
  name: string
  address: string
  init: RequestInit
  curlLine: string
}

export function callFor(input: Input, { options, key }: Settings): ApiCall {
  // Relative to the page, so that it also works under a proxy's path prefix.
  const route = new URL('info', location.origin + location.pathname)
  route.search = options
  const { curlArguments, ...call } =
    input instanceof File ? callForFile(input, route.href) : callForUrl(input, route.href)
  // The key itself stays out of the line, which may be shared.
  const keyArgument = key ? '-H "Authorization: Bearer $IMGPEEK_KEY" ' : ''
  return { ...call, curlLine: `curl ${keyArgument}${curlArguments}` }
}

function callForUrl(url: string, address: string) {
  return {
    name: url,
    address: `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams({ url })}`,
    init: {},
    curlArguments: `-G --data-urlencode ${shellQuote(`url=${url}`)} ${shellQuote(address)}`,
  }
}

function callForFile(file: File, address: string) {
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

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`
}
