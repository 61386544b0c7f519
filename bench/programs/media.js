// Looks one video up again and again with the named library, and prints as JSON its answer and the
// CPU time of one lookup. It runs without a TypeScript loader, on the built package.
import { Input, MATROSKA, MP4, QTFF, UrlSource, WEBM } from 'mediabunny'
import { createProber } from '../../dist/index.js'

const [library, url, lookups] = process.argv.slice(2)
const prober = createProber({ allowNetworks: ['127.0.0.1/32'] })

/** Each finds the displayed size, the codec and whether there is sound. */
const LIBRARIES = {
  imgpeek: (target) => prober.probe(target, { also: ['video'] }),
  async mediabunny(target) {
    const input = new Input({ source: new UrlSource(target), formats: [MP4, QTFF, WEBM, MATROSKA] })
    const track = await input.getPrimaryVideoTrack()
    const answer = {
      width: await track.getDisplayWidth(),
      height: await track.getDisplayHeight(),
      codec: await track.getCodec(),
      audio: (await input.getPrimaryAudioTrack()) !== null,
    }
    input.dispose()
    return answer
  },
}

// The first lookup loads and compiles code, and is not timed. The query keeps each one from a cache.
const { width, height } = await LIBRARIES[library](`${url}?0`)
const before = process.cpuUsage()
for (let i = 1; i < lookups; i++) await LIBRARIES[library](`${url}?${i}`)
const { user, system } = process.cpuUsage(before)
console.log(JSON.stringify({ width, height, cpuMs: (user + system) / 1000 / (lookups - 1) }))
await prober.close()
