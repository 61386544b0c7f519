import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'

export const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'imgpeek-bench')

/**
 * The path of a file or folder that is slow to make, and is therefore kept between runs.
 * After changing how one is made, delete it.
 */
export async function cached(
  name: string,
  make: (path: string) => Promise<unknown>,
): Promise<string> {
  const path = join(CACHE, name)
  if (existsSync(path)) return path
  mkdirSync(CACHE, { recursive: true })
  // It is made elsewhere and then moved, so that an interrupted run leaves no half-written file.
  const workshop = mkdtempSync(join(CACHE, 'unfinished-'))
  try {
    await make(join(workshop, name))
    renameSync(join(workshop, name), path)
  } finally {
    rmSync(workshop, { recursive: true, force: true })
  }
  return path
}
