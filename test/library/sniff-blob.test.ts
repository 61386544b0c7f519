import { expect, test, vi } from 'vitest'
import { sniff, sniffBlob } from '../../src/sniff-entry.ts'
import { SAMPLES, SIZE } from '../sniff/support/samples.ts'
import { tiff } from '../support/builders/index.ts'

test('gives the buffer’s answer for every sample', async () => {
  for (const [, file] of SAMPLES) {
    for (const options of [undefined, { detail: 'full', include: ['color'] }] as const) {
      expect(await sniffBlob(new Blob([file]), options)).toEqual(sniff(file, options))
    }
  }
})

test('seeks past what it does not need', async () => {
  const blob = new Blob([tiff({ ...SIZE, directoryAt: 20_000_000 })])
  const slice = vi.spyOn(blob, 'slice')
  expect(await sniffBlob(blob)).toMatchObject({ ...SIZE, size: blob.size })
  expect(slice.mock.results.reduce((sum, { value }) => sum + value.size, 0)).toBeLessThan(40_000)
})

test('names an empty blob, and what is no blob', async () => {
  await expect(sniffBlob(new Blob([]))).rejects.toMatchObject({ code: 'truncated_image' })
  await expect(sniffBlob(Buffer.of(1) as never)).rejects.toThrow('a Blob or a File, but got Buffer')
  await expect(sniffBlob(undefined as never)).rejects.toThrow('but got undefined')
})
