/**
 * What it costs to size a video by URL, beside mediabunny and ffprobe, by nginx's own log; and to
 * measure a recording, whose header states no length.
 */
import { statSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { CACHE, cached } from '../support/cache.ts'
import { median, type Row, whole } from '../support/report.ts'
import { childCpuSeconds, execute, inRepository, type Rig, readAccessLog } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const KIB = 1024
const SOURCE_SECONDS = 10
const [WIDTH, HEIGHT] = [320, 180]
const MOOV_FIRST = ['-movflags', 'faststart']
const AN_HOUR = { seconds: 3600, mostRequests: 4 }
const A_CLIP = { seconds: 30, mostRequests: 2 }
const MOST_BYTES = 128 * KIB

const VIDEOS = [
  { name: 'clip-first.mp4', title: '30 s of MP4, `moov` first', ...A_CLIP, flags: MOOV_FIRST },
  { name: 'clip-last.mov', title: '30 s of MOV, `moov` last', ...A_CLIP, flags: [] },
  { name: 'hour-first.mp4', title: 'an hour of MP4, `moov` first', ...AN_HOUR, flags: MOOV_FIRST },
  { name: 'hour-last.mp4', title: 'an hour of MP4, `moov` last', ...AN_HOUR, flags: [] },
  { name: 'hour.mkv', title: 'an hour of Matroska', ...AN_HOUR, flags: [] },
]

/** Neither states a length, so every block or fragment must be read. */
const RECORDINGS = [
  {
    extension: 'webm',
    title: 'live WebM',
    codecs: ['-c:v', 'libvpx', '-deadline', 'realtime', '-c:a', 'libopus'],
    flags: ['-live', '1'],
  },
  {
    extension: 'mp4',
    title: 'MP4 in fragments of a second',
    codecs: ['-c', 'copy'],
    flags: ['-movflags', 'empty_moov+default_base_moof', '-frag_duration', '1000000'],
  },
]
const RUNS = 3
/** How much more memory an hour may take than a minute. Chunks wait a while to be collected. */
const FLAT_MEBIBYTES = 48

interface Measured {
  width: number
  height: number
  cpuMs: number
}

const ffmpeg = (...parts: string[]) => execute('ffmpeg', ['-v', 'error', ...parts])

export async function* media(rig: Rig): AsyncGenerator<Row> {
  // A small picture keeps the files short. Their tables grow with the frame rate, which is a phone's.
  const source = await cached('video-source.mp4', (path) =>
    ffmpeg(
      ...['-f', 'lavfi', '-i', `testsrc2=size=${WIDTH}x${HEIGHT}:rate=30`],
      ...['-f', 'lavfi', '-i', 'sine=sample_rate=48000', '-t', String(SOURCE_SECONDS)],
      ...['-c:v', 'libx264', '-preset', 'veryfast', '-b:v', '200k', '-b:a', '32k', path],
    ),
  )
  yield* sizing(rig, source)
  yield* measuring(source)
}

/** The source, repeated to a length without encoding it again. */
function looped(name: string, source: string, seconds: number, flags: string[]): Promise<string> {
  const repeats = String(seconds / SOURCE_SECONDS - 1)
  return cached(name, (target) =>
    ffmpeg('-stream_loop', repeats, '-i', source, '-c', 'copy', ...flags, target),
  )
}

async function* sizing(rig: Rig, source: string): AsyncGenerator<Row> {
  const nginx = await rig.nginx(CACHE)

  async function costOf(tool: string, name: string) {
    const url = `${nginx.url}/logged/${name}`
    const lookups = 1 + scaled(tool === 'ffprobe' ? 4 : 20)
    const earlier = readAccessLog(nginx.accessLog).length
    const { width, height, cpuMs } =
      tool === 'ffprobe' ? await ffprobe(url, lookups) : await library(tool, url, lookups)
    if (width !== WIDTH || height !== HEIGHT) {
      throw new Error(`A wrong answer from ${tool} for ${name}: ${width} by ${height}`)
    }
    // nginx logs a request only once it has ended.
    await sleep(100)
    const lines = readAccessLog(nginx.accessLog).slice(earlier)
    const requests = lines.length / lookups
    const bytes = lines.reduce((sum, line) => sum + line.bytes, 0) / lookups
    const text = `${Number(requests.toFixed(1))}, ${whole(bytes / KIB)} KiB, ${cpuMs.toFixed(1)} ms`
    return { requests, bytes, text }
  }

  for (const { name, title, seconds, mostRequests, flags } of VIDEOS) {
    const path = await looped(name, source, seconds, flags)
    const ours = await costOf('imgpeek', name)
    const [mediabunny, theirs] = [await costOf('mediabunny', name), await costOf('ffprobe', name)]
    yield {
      work: `requests, bytes and CPU for ${(statSync(path).size / 1e6).toFixed(1)} MB: ${title}`,
      result: `**${ours.text}** (mediabunny: ${mediabunny.text}; ffprobe: ${theirs.text})`,
      target: `${mostRequests}, ${MOST_BYTES / KIB} KiB`,
      holds: ours.requests <= mostRequests && ours.bytes <= MOST_BYTES,
    }
  }
}

async function* measuring(source: string): AsyncGenerator<Row> {
  for (const { extension, title, codecs, flags } of RECORDINGS) {
    const encoded = await cached(`recording-source.${extension}`, (path) =>
      ffmpeg('-i', source, ...codecs, '-b:v', '200k', '-b:a', '32k', path),
    )
    const recorded = (seconds: number) =>
      looped(`recording-${seconds}.${extension}`, encoded, seconds, flags)
    const seconds = scaled(3600)
    const path = await recorded(seconds)
    const [long, minute] = [await measure(path, seconds), await measure(await recorded(60), 60)]

    const startedAt = performance.now()
    await execute('ffprobe', ['-v', 'error', '-count_packets', '-show_streams', path])
    const theirs = `ffprobe, counting its packets: ${whole(performance.now() - startedAt)} ms`
    yield {
      work: `\`detail=full\` on a stream of ${(statSync(path).size / 1e6).toFixed(1)} MB: ${seconds / 60} minutes of ${title}`,
      result: `**${whole(long.ms)} ms**, peak **${whole(long.mebibytes)} MiB** resident (one minute: ${whole(minute.mebibytes)} MiB; ${theirs})`,
      target: `${FLAT_MEBIBYTES} MiB over one minute's`,
      holds: long.mebibytes - minute.mebibytes <= FLAT_MEBIBYTES,
    }
  }
}

/** The median time and the greatest peak of some runs, each in a new process. */
async function measure(path: string, seconds: number): Promise<{ ms: number; mebibytes: number }> {
  const runs = []
  for (let run = 0; run < RUNS; run++) {
    const { stdout } = await execute(process.execPath, [
      inRepository('bench/programs/recording.js'),
      path,
    ])
    const result = JSON.parse(stdout)
    // Each repetition of the source adds a little padding.
    if (!result.complete || !(Math.abs(result.duration / seconds - 1) < 0.01)) {
      throw new Error(`A wrong answer for ${path}: ${stdout}`)
    }
    runs.push(result)
  }
  return {
    ms: median(runs.map(({ ms }) => ms)),
    mebibytes: Math.max(...runs.map(({ mebibytes }) => mebibytes)),
  }
}

async function library(name: string, url: string, lookups: number): Promise<Measured> {
  const program = inRepository('bench/programs/media.js')
  const { stdout } = await execute(process.execPath, [program, name, url, String(lookups)])
  return JSON.parse(stdout)
}

/** Its CPU time includes the start of a process, which every caller of ffprobe pays for. */
async function ffprobe(url: string, lookups: number): Promise<Measured> {
  const before = childCpuSeconds()
  let output = ''
  for (let i = 0; i < lookups; i++) {
    output = (await execute('ffprobe', ['-v', 'error', '-show_streams', '-of', 'json', url])).stdout
  }
  const [{ width, height }] = JSON.parse(output).streams
  return { width, height, cpuMs: ((childCpuSeconds() - before) * 1000) / lookups }
}
