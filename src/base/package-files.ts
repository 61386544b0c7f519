import { readFileSync } from 'node:fs'

/**
 * Reads a text file that ships with the package, by its path from the package's root. Only the
 * service may call this: the library must also work in a user's bundle, which has no such files.
 */
export function readPackageFile(path: string): string {
  return readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')
}
