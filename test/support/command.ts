import { spawn } from 'node:child_process'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { onTestFinished } from 'vitest'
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

export const contentOf = (...path) => readFileSync(join(...path), 'utf8')

/** Starts the command, and kills it when the test ends. */
export function startImgpeek(args, cwd) {
  const child = spawn(process.execPath, [CLI, ...args], { cwd })
  onTestFinished(() => void child.kill('SIGKILL'))
  return child
}

/** Runs a shell script in which `imgpeek` is the command. */
export const inShell = (script, cwd) =>
  run('sh', ['-c', `imgpeek() { "$0" "${CLI}" "$@"; }; ${script}`, process.execPath], { cwd })
