import { types } from 'node:util'
import type { ImageInfo, SniffOptions } from '../sniff/info.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { readOptionsOf, wrongArgument } from './arguments.ts'

/**
 * Reads an image that is in memory. The first part of a file is enough, if it holds the header;
 * `size` is the length of what was given.
 *
 * @throws {ImgpeekError} When the bytes give no answer; its `code` says why.
 * @example
 * const { format, width, height } = sniff(await readFile('photo.jpg'))
 */
export function sniff(bytes: Uint8Array | ArrayBuffer, options?: SniffOptions): ImageInfo {
  const data = toUint8Array(bytes)
  const sniffer = new Sniffer(readOptionsOf(options))
  sniffer.expectSize(data.length)
  return sniffer.push(0, data) ?? sniffer.end(data.length)
}

/** `instanceof` alone would refuse an array from another realm, such as a test runner's. */
function toUint8Array(bytes: unknown): Uint8Array {
  if (bytes instanceof Uint8Array || types.isUint8Array(bytes)) return bytes
  if (types.isAnyArrayBuffer(bytes)) return new Uint8Array(bytes)
  throw wrongArgument('sniff takes a Uint8Array, a Buffer or an ArrayBuffer', bytes)
}
