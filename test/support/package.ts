import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ROOT, run } from './service.ts'

export const tool = (name) => join(ROOT, 'node_modules/.bin', name)

/** Runs a program that must exit with 0, and gives what it printed. */
export async function succeed(cwd, program, ...args) {
  const { status, stdout, stderr } = await run(program, args, { cwd })
  expect(status, stdout + stderr).toBe(0)
  return stdout.trim()
}

/** Packs dist/ as it stands, and gives the tarball's path. */
export async function tarball(folder) {
  const flags = ['--silent', '--ignore-scripts', '--pack-destination', folder]
  const output = await succeed(ROOT, 'npm', 'pack', ...flags)
  return join(folder, output.split('\n').at(-1))
}

/** Makes the folder a project that has these packages. */
export async function install(folder, ...packages) {
  writeFileSync(join(folder, 'package.json'), '{}')
  await succeed(folder, 'npm', 'install', '--prefer-offline', '--no-audit', ...packages)
}
