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
    input instanceof File ? callForFile(input, route) : callForUrl(input, route)
  // The key itself stays out of the line, which may be shared.
  const keyArgument = key ? '-H "Authorization: Bearer $IMGPEEK_KEY" ' : ''
  return { ...call, curlLine: `curl ${keyArgument}${curlArguments}` }
}

function callForUrl(url: string, route: URL) {
  // The option is for uploads. Deleting rewrites the whole query, so that is done only if needed.
  if (route.searchParams.has('filename')) route.searchParams.delete('filename')
  const address = route.href
  return {
    name: url,
    address: `${address}${address.includes('?') ? '&' : '?'}${new URLSearchParams({ url })}`,
    init: {},
    curlArguments: `-G --data-urlencode ${shellQuote(`url=${url}`)} ${shellQuote(address)}`,
  }
}

function callForFile(file: File, { href: address, searchParams }: URL) {
  // A form gives the file's own name, so a file that goes by another name is sent as the body.
  if (searchParams.has('filename')) {
    const type = shellQuote(`Content-Type: ${file.type || 'application/octet-stream'}`)
    return {
      name: file.name,
      address,
      init: { method: 'POST', body: file },
      curlArguments: `-H ${type} --data-binary ${shellQuote(`@./${file.name}`)} ${shellQuote(address)}`,
    }
  }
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
