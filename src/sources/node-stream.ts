// A Node stream can have several readers at once, as in `req.pipe(file); sniffStream(req)`. Its
// async iterator would ignore their backpressure and then destroy the stream, so this driver
// listens for `data` events, which every way of reading emits.

import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { StreamSniffer } from './stream.ts'

/** What is used of Node's `Readable`. Browsers compile this file too, without Node's types. */
export interface NodeStream extends AsyncIterable<unknown> {
  readonly readable: boolean
  readonly readableDidRead: boolean
  /** Only a request that a server has received has one. */
  readonly method?: unknown
  /** Only a file of a form has this flag, as busboy gives it to Fastify and multer. */
  readonly truncated?: unknown
  on(event: string, listener: (value: unknown) => void): unknown
  removeListener(event: string, listener: (value: unknown) => void): unknown
  listenerCount(event: string): number
  pause(): unknown
  resume(): unknown
  unshift(chunk: unknown): void
}

/** Whether it is a Node stream that has not yet ended or been destroyed. */
export function isOpenNodeStream(value: Partial<NodeStream>): value is NodeStream {
  return value.readable === true && typeof value.readableDidRead === 'boolean'
}

/**
 * Reads an image from a Node stream. If the stream has other readers, they set its pace and it is
 * left open. Otherwise it is released as soon as there is an answer or an error.
 */
export function sniffNodeStream(stream: NodeStream, sniffer: StreamSniffer): Promise<ImageInfo> {
  return new Promise((resolve, reject) => {
    let isShared = countReaders(stream) > 0
    if (isShared && stream.readableDidRead) throw startIsGone()

    const stopListening = listen(stream, {
      // A pipe whose destination fails leaves the stream paused, and we would wait forever.
      removeListener(event) {
        const wasReader = event === 'data' || event === 'readable'
        if (wasReader && countReaders(stream) === 1) stream.resume()
      },
      data(chunk) {
        isShared ||= countReaders(stream) > 1
        try {
          const info = sniffer.push(chunk)
          if (info) leaveEarly(chunk).then(() => resolve(info))
        } catch (error) {
          leaveEarly(chunk).then(() => reject(error))
        }
      },
      end() {
        stopListening()
        try {
          resolve(sniffer.end())
        } catch (error) {
          reject(error)
        }
      },
      error: fail,
      close: () => fail(prematureClose()),
    })
    if (!isShared) stream.resume()

    function fail(error: unknown): void {
      stopListening()
      reject(error)
    }

    async function leaveEarly(lastChunk: unknown): Promise<void> {
      stopListening()
      if (countReaders(stream) === 0) stream.pause()
      if (!isShared) await release(stream, lastChunk)
    }
  })
}

/** `pipe` listens for `data`, and an async iterator for `readable`. */
function countReaders(stream: NodeStream): number {
  return stream.listenerCount('data') + stream.listenerCount('readable')
}

/** Adds the listeners, and returns a function that removes them in the same order. */
function listen(
  stream: NodeStream,
  listeners: Record<string, (value: unknown) => void>,
): () => void {
  const entries = Object.entries(listeners)
  for (const [event, listener] of entries) stream.on(event, listener)
  return () => {
    for (const [event, listener] of entries) stream.removeListener(event, listener)
  }
}

/**
 * Gives up the rest of a stream. Most are destroyed, which ends a download. The rest of an upload
 * is read and dropped instead, because many clients read no reply until they have sent everything.
 */
async function release(stream: NodeStream, lastChunk: unknown): Promise<void> {
  try {
    if (typeof stream.truncated === 'boolean') {
      // We wait for the end: if the reply came first, it could close the connection on the client.
      for await (const _ of stream);
    } else if (typeof stream.method === 'string') {
      // Node does the same with a request that nobody reads.
      stream.resume()
    } else {
      // Leaving the loop destroys the stream. The chunk is put back so that it need not wait for one.
      stream.unshift(lastChunk)
      for await (const _ of stream) break
    }
  } catch {
    // The stream failed after its last needed byte, which does not change the outcome.
  }
}

function startIsGone(): ImgpeekError {
  return new ImgpeekError(
    'invalid_request',
    'Another reader has already taken the start of the stream. Call sniffStream first and the other reader next, with no await between them.',
  )
}

/** The error that Node itself gives for a stream that is destroyed before its end. */
function prematureClose(): Error {
  return Object.assign(new Error('Premature close'), { code: 'ERR_STREAM_PREMATURE_CLOSE' })
}
