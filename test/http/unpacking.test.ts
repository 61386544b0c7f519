import { gzipSync } from 'node:zlib'
import { FormData } from 'undici'
import { expect, onTestFinished, test, vi } from 'vitest'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { GPS, pngWith, withExif } from '../sniff/metadata/builders.ts'
import { serving, whole } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const image = (file) => `<image href="data:image/png;base64,${file.toString('base64')}"/>`
const SVGZ = gzipSync(`<svg>${image(pngWith()).repeat(2000)}${image(withExif(GPS))}</svg>`)
const RULE = { noLocation: 'true' }

function form(...files) {
  const data = new FormData()
  for (const file of files) data.append('file', new Blob([file]), 'picture')
  return data
}

/** Counts the pauses of sniffers during which the event loop had a turn. */
function watchPauses() {
  const seen = { turns: 0 }
  const { runToPause } = Sniffer.prototype
  const paused = new Set()
  const spy = vi.spyOn(Sniffer.prototype, 'runToPause').mockImplementation(function () {
    const isPaused = runToPause.call(this)
    if (!isPaused) paused.delete(this)
    else if (!paused.has(this)) {
      paused.add(this)
      setImmediate(() => paused.has(this) && seen.turns++)
    }
    return isPaused
  })
  onTestFinished(() => spy.mockRestore())
  return seen
}

const fromOrigin = (handler) => async (service) =>
  service.info((await startOrigin(handler)).url, RULE)

test.each(
  Object.entries({
    'a body': (service) => service.upload(SVGZ, RULE),
    'a form': (service) => service.upload(form(SVGZ), RULE),
    'a data: URL': (service) => service.info(`data:;base64,${SVGZ.toString('base64')}`, RULE),
    'an origin with ranges': fromOrigin(serving(SVGZ)),
    'an origin without ranges': fromOrigin(whole(SVGZ)),
  }),
)('other requests get turns while an SVGZ from %s is searched', async (_name, ask) => {
  const seen = watchPauses()
  const { body } = await ask(await startTestService())
  expect(body.violations).toMatchObject([{ rule: 'noLocation', actual: false }])
  expect(seen.turns).toBeGreaterThan(0)
})

test('the files of a form keep their order when some of them pause', async () => {
  const service = await startTestService()
  const { body } = await service.batch(form(SVGZ, pngWith(), SVGZ, pngWith()), RULE)
  expect(body.results.map(({ info }) => info?.format)).toEqual([undefined, 'png', undefined, 'png'])
})
