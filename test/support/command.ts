import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { scratchFolder } from './net.ts'
import { CLI, ROOT, run } from './service.ts'

export const imgpeek = (args, options) =>
  run(process.execPath, [CLI, ...args], { cwd: ROOT, ...options })

export const jsonLines = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))

/** A scratch folder with these files in it, by path. */
export function folderWith(files) {
  const folder = scratchFolder()
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), content)
  }
  return folder
}
