import { closeSync, fchmodSync, lstatSync, openSync } from 'node:fs'
import { copyFile, open, rename, stat, truncate } from 'node:fs/promises'
import { retryFileOf } from './resume.ts'

/**
 * Leaves the output file empty, and what it held in `FILE.bak`. An earlier backup gets the first free
 * name of `FILE.bak.1`, `FILE.bak.2` and so on. Nothing is deleted, so a kill at any moment loses nothing.
 *
 * @returns The backup's path, or `undefined` if there was nothing to keep.
 */
export async function backUp(path: string): Promise<string | undefined> {
  const { size, mode } = await stat(path)
  if (size === 0 && !exists(retryFileOf(path))) return undefined
  const backup = `${path}.bak`
  if (exists(backup)) {
    let number = 1
    while (exists(`${backup}.${number}`)) number++
    await moveResults(backup, `${backup}.${number}`)
  }
  await moveResults(path, backup)
  // The new file is as private as the old one.
  const descriptor = openSync(path, 'a', mode)
  try {
    fchmodSync(descriptor, mode)
  } catch {
    // Some volumes have no modes.
  }
  closeSync(descriptor)
  return backup
}

/** The failures that a stopped run had still to retry go along, so that the backup can be resumed. */
async function moveResults(from: string, to: string): Promise<void> {
  await move(from, to)
  if (exists(retryFileOf(from))) await rename(retryFileOf(from), retryFileOf(to))
}

async function move(from: string, to: string): Promise<void> {
  try {
    await rename(from, to)
  } catch (error) {
    // A file that is mounted by itself, as `docker run -v` does, cannot be renamed.
    if ((error as NodeJS.ErrnoException).code !== 'EBUSY') throw error
    await copyFile(from, to)
    const copy = await open(to, 'r+')
    await copy.sync().finally(() => copy.close())
    await truncate(from)
  }
}

/** A broken link counts too. */
function exists(path: string): boolean {
  return lstatSync(path, { throwIfNoEntry: false }) !== undefined
}
