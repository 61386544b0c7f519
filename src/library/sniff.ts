import { mediaType } from '../base/headers.ts'
import { readOptionsFor, type SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { isBytes, kindOf, wrongArgument } from '../sources/arguments.ts'
import { sniff as readBuffer } from '../sources/buffer.ts'
import { isOpenNodeStream, sniffNodeStream } from '../sources/node-stream.ts'
import { sniffSlices } from '../sources/slices.ts'
import { chunksOf, StreamSniffer, sniffChunks } from '../sources/stream.ts'
import { bytesToCount, checkSniffOptions, enforce } from './options.ts'

/**
 * Reads an image that is in memory. The first part of a file is enough, if it holds the header;
 * `size` is the length of what was given.
 *
 * @throws {ImgpeekError} When the bytes give no answer, or break a rule; its `code` says which.
 * @example
 * const { format, width, height } = sniff(await readFile('photo.jpg'))
 */
export function sniff(bytes: Uint8Array | ArrayBuffer, options?: SniffOptions): ImageInfo {
  const data = toUint8Array(bytes)
  if (options === undefined) return readBuffer(data)
  const checked = checkSniffOptions(options)
  return enforce(checked, readBuffer(data, readOptionsFor(checked)))
}

/**
 * Reads an image from a Node or web stream, in flat memory. Once there is an answer or an error the
 * stream is destroyed or cancelled, so `size` is there only if the stream's end had to be reached.
 * The rest of an upload is read and dropped instead, so that its client can finish sending.
 * A chunk must not be written to after it has been handed over.
 *
 * A Node stream that someone else is reading, by `pipe`, `pipeline` or a listener, is left to them:
 * it is neither destroyed nor read faster than they read it. Start both with no `await` between them.
 *
 * @throws {ImgpeekError} As `sniff` does. The stream's own errors pass through.
 * @example
 * const response = await fetch('https://images.example/photo.jpg')
 * const { width, height } = await sniffStream(response.body)
 */
export async function sniffStream(
  stream: AsyncIterable<Uint8Array> | ReadableStream<Uint8Array>,
  options?: SniffOptions,
): Promise<ImageInfo> {
  const checked = checkSniffOptions(options)
  const sniffer = new StreamSniffer(readOptionsFor(checked), bytesToCount(checked))
  return enforce(checked, await readStream(stream, sniffer))
}

/**
 * Reads an image from a `Blob` or a `File`, seeking past what it does not need. `matchDeclared`
 * compares its `type` and its `name` with the bytes.
 *
 * @throws {ImgpeekError} As `sniff` does. The blob's own errors pass through.
 * @example
 * await sniffBlob(input.files[0], { allow: ['jpeg', 'png'], minWidth: 128, noLocation: true })
 */
export async function sniffBlob(blob: Blob, options?: SniffOptions): Promise<ImageInfo> {
  if (typeof blob?.arrayBuffer !== 'function' || typeof blob.slice !== 'function') {
    throw wrongArgument('sniffBlob takes a Blob or a File', blob)
  }
  const checked = checkSniffOptions(options)
  const slice = async (offset: number, length: number) =>
    new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer())
  const info = await sniffSlices({ size: blob.size, slice }, readOptionsFor(checked))
  const { name, type } = blob as Blob & { name?: string }
  return enforce(checked, info, { contentType: mediaType(type), filename: name })
}

function toUint8Array(bytes: unknown): Uint8Array {
  if (isBytes(bytes)) return bytes
  if (kindOf(bytes).endsWith('ArrayBuffer')) return new Uint8Array(bytes as ArrayBuffer)
  throw wrongArgument('sniff takes a Uint8Array, a Buffer or an ArrayBuffer', bytes)
}

function readStream(stream: unknown, sniffer: StreamSniffer): Promise<ImageInfo> {
  const given = Object(stream)
  if (isOpenNodeStream(given)) return sniffNodeStream(given, sniffer)
  if (typeof given.getReader === 'function') return sniffChunks(chunksOf(given), sniffer)
  if (typeof given[Symbol.asyncIterator] === 'function') return sniffChunks(given, sniffer)
  throw wrongArgument('sniffStream takes a stream or another async iterable', stream)
}
