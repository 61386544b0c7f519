import { basename } from 'node:path'
import { fileURLToPath } from 'node:url'
import { readOptionsFor, type SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { wrongArgument } from '../sources/arguments.ts'
import { sniffFile as readFile } from '../sources/file.ts'
import { bytesToCount, checkSniffOptions, enforce } from './options.ts'

/**
 * Reads an image from a file, seeking past what it does not need. A pipe or a device is read in
 * order, and then `size` is there only if its end had to be reached. `matchDeclared` compares
 * the file's name with its bytes.
 *
 * @throws {ImgpeekError} When the bytes give no answer, or break a rule. File system errors pass through.
 * @example
 * const { complete, frames } = await sniffFile('upload.gif', { detail: 'full' })
 */
export async function sniffFile(
  path: string | URL | Buffer,
  options?: SniffOptions,
): Promise<ImageInfo> {
  if (typeof path !== 'string' && !(path instanceof URL) && !Buffer.isBuffer(path)) {
    throw wrongArgument('sniffFile takes a path or a file: URL', path)
  }
  const checked = checkSniffOptions(options)
  const info = await readFile(path, readOptionsFor(checked), bytesToCount(checked))
  const filename = basename(path instanceof URL ? fileURLToPath(path) : String(path))
  return enforce(checked, info, { filename })
}
