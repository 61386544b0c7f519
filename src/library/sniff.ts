import { mediaType } from '../base/headers.ts'
import { readOptionsFor, type SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { isBytes, kindOf, wrongArgument } from '../sources/arguments.ts'
import { sniff as readBuffer } from '../sources/buffer.ts'
import { sniffSlices } from '../sources/slices.ts'
import { chunksOf, sniffStream as readStream } from '../sources/stream.ts'
import { bytesToCount, checkOptions, enforce } from './options.ts'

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
  const checked = checkOptions(options)
  return enforce(checked, readBuffer(data, readOptionsFor(checked)))
}

/**
 * Reads an image from a Node or web stream, in flat memory. Once there is an answer or an error the
 * stream is destroyed or cancelled, so `size` is there only if the stream's end had to be reached.
 * A chunk must not be written to after it has been handed over.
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
  const chunks = toChunks(stream)
  const checked = checkOptions(options)
  return enforce(checked, await readStream(chunks, readOptionsFor(checked), bytesToCount(checked)))
}

/**
 * Reads an image from a `Blob` or a `File`, seeking past what it does not need. `matchDeclared`
 * holds its `type` and its `name` against the bytes.
 *
 * @throws {ImgpeekError} As `sniff` does. The blob's own errors pass through.
 * @example
 * await sniffBlob(input.files[0], { allow: ['jpeg', 'png'], minWidth: 128, noLocation: true })
 */
export async function sniffBlob(blob: Blob, options?: SniffOptions): Promise<ImageInfo> {
  if (typeof blob?.arrayBuffer !== 'function' || typeof blob.slice !== 'function') {
    throw wrongArgument('sniffBlob takes a Blob or a File', blob)
  }
  const checked = checkOptions(options)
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

function toChunks(stream: unknown): AsyncIterable<Uint8Array> {
  const given = Object(stream)
  if (typeof given.getReader === 'function') return chunksOf(given)
  if (typeof given[Symbol.asyncIterator] === 'function') return given
  throw wrongArgument('sniffStream takes a stream or another async iterable', stream)
}
