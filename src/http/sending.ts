import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Call, Output, Producer } from './call.ts'

// The two kinds of answer that a `Response` cannot express, written to Node's response directly.

/** Sends the headers at once, and each piece of the body as it is produced. */
export async function sendInPieces(
  { outgoing, cancellation, notes }: Call,
  { status, headers }: Output,
  produce: Producer,
): Promise<Response> {
  outgoing.writeHead(status, headers).flushHeaders()
  try {
    await produce((text) => outgoing.write(text))
    outgoing.end()
  } catch (error) {
    if (error !== cancellation.reason) notes.err = error
    outgoing.destroy()
  }
  return RESPONSE_ALREADY_SENT
}

/** Sends the whole answer at once, but keeps the connection until the client has finished sending. */
export async function sendEarly(
  { incoming, outgoing, body }: Call,
  { status, headers, error }: Output,
  text = '',
): Promise<Response> {
  if (error?.code === 'too_large' || body.hasStalled) headers.connection = 'close'
  if (text) headers['content-length'] = String(Buffer.byteLength(text))
  outgoing.writeHead(status, headers).write(text)
  await body.discardRest()
  outgoing.end(() => {
    if (body.isPending) incoming.destroy()
  })
  return RESPONSE_ALREADY_SENT
}
