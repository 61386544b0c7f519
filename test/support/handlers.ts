// Request handlers for test origins.

/** The first and last offset that a request asks for, within a file of `size` bytes. */
export function askedRange(request, size) {
  const match = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range ?? '')
  return match ? [Number(match[1]), Math.min(Number(match[2]), size - 1)] : undefined
}

/** Serves a file as a well-behaved origin does: ranges, `If-Range` and conditional requests. */
export function serving(file, headers = {}) {
  return (request, response) => {
    const { etag, 'last-modified': modified } = headers
    const asked = request.headers
    const isUnchanged = asked['if-none-match']
      ? asked['if-none-match'] === etag
      : modified && asked['if-modified-since'] === modified
    if (isUnchanged) return response.writeHead(304, headers).end()

    const range = askedRange(request, file.length)
    if (!range || (asked['if-range'] && ![etag, modified].includes(asked['if-range']))) {
      return whole(file, headers)(request, response)
    }
    if (range[0] >= file.length) {
      return response.writeHead(416, { 'content-range': `bytes */${file.length}` }).end()
    }
    sendPart(response, file, range, { headers })
  }
}

export function sendPart(
  response,
  file,
  [first, last],
  { headers, total = file.length, code = 206 } = {},
) {
  const part = file.subarray(first, last + 1)
  const range = `bytes ${first}-${last}/${total}`
  response.writeHead(code, { 'content-range': range, 'content-length': part.length, ...headers })
  response.end(part)
}

/** Serves a file whatever range was asked for. */
export function whole(file, headers = {}) {
  return (_request, response) =>
    response.writeHead(200, { 'content-length': file.length, ...headers }).end(file)
}

export function status(code, headers = {}) {
  return (_request, response) => response.writeHead(code, headers).end()
}

export function redirect(location, code = 302, headers = {}) {
  return status(code, { location, ...headers })
}

/** Picks the handler by path. The table may be changed while the origin runs. */
export function routes(table) {
  return (request, ...rest) => (table[request.url] ?? status(404))(request, ...rest)
}

/** Uses each handler for one request, and the last for all after. */
export function inTurn(...handlers) {
  return (request, response, count) =>
    handlers[Math.min(count, handlers.length) - 1](request, response, count)
}
