import { execFileSync } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { open, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, expect, test } from 'vitest'
import { sniff } from '../../src/library/sniff.ts'
import { sniffFile } from '../../src/library/sniff-file.ts'
import { SAMPLES, SIZE } from '../sniff/support/samples.ts'
import { bytes, jpeg, tiff, u32le } from '../support/builders/index.ts'

const folder = mkdtempSync(join(tmpdir(), 'imgpeek-'))
afterAll(() => rmSync(folder, { recursive: true }))

async function saved(name: string, file: Buffer) {
  await writeFile(join(folder, name), file)
  return join(folder, name)
}

test('gives the buffer’s answer for every sample', async () => {
  for (const [name, file] of SAMPLES) {
    const path = await saved(name, file)
    expect(await sniffFile(path)).toEqual(sniff(file))
    const full = { detail: 'full' } as const
    expect(await sniffFile(pathToFileURL(path), full)).toEqual(sniff(file, full))
  }
})

test('takes a path as bytes, for a name that is not UTF-8', async () => {
  const path = bytes(folder, '/caf\xe9.jpg')
  await writeFile(path, jpeg(SIZE))
  expect(await sniffFile(path, { matchDeclared: true })).toMatchObject(SIZE)
})

test('seeks to a directory three gigabytes in', async () => {
  const directoryAt = 3 * 2 ** 30
  const path = await saved('sparse.tif', bytes('II*\0', u32le(directoryAt)))
  const directory = tiff(SIZE).subarray(8)
  const handle = await open(path, 'r+')
  await handle.write(directory, 0, directory.length, directoryAt)
  await handle.close()
  expect(await sniffFile(path)).toMatchObject({ ...SIZE, size: directoryAt + directory.length })
})

test.skipIf(process.platform === 'win32')('reads a named pipe in order', async () => {
  const path = join(folder, 'pipe')
  execFileSync('mkfifo', [path])
  const file = jpeg({ ...SIZE, metadataBytes: 300_000 })
  const [info] = await Promise.all([sniffFile(path, { detail: 'full' }), writeFile(path, file)])
  expect(info).toMatchObject({ ...SIZE, complete: true, size: file.length })
})

test.skipIf(!existsSync('/proc/self/fd'))('closes the file after an error too', async () => {
  const path = await saved('empty', bytes())
  const before = readdirSync('/proc/self/fd').length
  await expect(sniffFile(path)).rejects.toMatchObject({ code: 'truncated_image' })
  expect(readdirSync('/proc/self/fd')).toHaveLength(before)
})

test('passes on file system errors, and names a wrong argument', async () => {
  await expect(sniffFile(join(folder, 'missing'))).rejects.toMatchObject({ code: 'ENOENT' })
  await expect(sniffFile(folder)).rejects.toMatchObject({ code: 'EISDIR' })
  await expect(sniffFile(7 as never)).rejects.toMatchObject({ code: 'invalid_request' })
})
