// The guide's `storeChecked`, when it refuses an upload whose sender is not done.

import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { bytes, png, zeros } from '../support/builders/index.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { sendAllThenRead } from '../support/patient-client.ts'
import { ROOT } from '../support/service.ts'
import { examplesIn, read } from './markdown.ts'

const source = examplesIn(read('docs/guides/uploads.md'))
  .find((example) => example.text.startsWith('// store-checked.mjs'))
  .text.replace("'imgpeek'", JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js'))))
const { storeChecked } = await import(`data:text/javascript,${encodeURIComponent(source)}`)

const body = bytes(png({ width: 300, height: 200 }), zeros(30_000_000))

/** It answers with the error's code, and the count of files that were kept. */
function startServer(folder = scratchFolder()) {
  return startOrigin(async (upload, response) => {
    const error = await storeChecked(upload, join(folder, 'a'), { maxWidth: 9 }).catch((e) => e)
    response.end(`${error.code} ${readdirSync(folder).length}`)
  })
}

test('a client that sends everything before it reads gets the refusal', async () => {
  expect(await sendAllThenRead((await startServer()).url, { body })).toBe('rejected 0')
})

test('a client that stalls gets the refusal', async () => {
  const folder = scratchFolder()
  const upload = request((await startServer(folder)).url, { method: 'POST' }).on('error', () => {})
  onTestFinished(() => void upload.destroy())
  upload.write(body.subarray(0, 10))
  await eventually(() => expect(readdirSync(folder)).toEqual(['a']))
  upload.write(body.subarray(10, 20_000))
  expect(await text((await once(upload, 'response'))[0])).toBe('rejected 0')
})
