import type { Browser, Page } from 'playwright-core'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { sniff } from '../../src/library/sniff.ts'
import { seeking, streamed, whole } from '../sniff/support/drivers.ts'
import { launchBrowser } from '../support/browser.ts'

const FULL = { detail: 'full', also: ['video'] } as const
const SIZE = { width: 160, height: 90 }
const FRAMES = 30
/** Players guess how long a recording's last frame lasts, each in its own way. */
const LAST_FRAME_SECONDS = 0.5

let browser: Browser
let page: Page
beforeAll(async () => {
  browser = await launchBrowser()
  page = await browser.newPage()
  // Sound may start only after a gesture.
  await page.mouse.click(1, 1)
})
afterAll(() => browser.close())

/** Runs in the page. Records a canvas in pieces, as a page that uploads while it records does. */
async function record({ mimeType, hasSound, width, height, frames }) {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 50))
  const canvas = Object.assign(document.createElement('canvas'), { width, height })
  const stream = canvas.captureStream()
  const sound = new AudioContext()
  if (hasSound) {
    const [tone, output] = [sound.createOscillator(), sound.createMediaStreamDestination()]
    tone.connect(output)
    tone.start()
    stream.addTrack(output.stream.getAudioTracks()[0])
  }
  // Each key frame starts a cluster or a fragment.
  const recorder = new MediaRecorder(stream, { mimeType, videoKeyFrameIntervalCount: 8 })
  const pieces = []
  recorder.ondataavailable = ({ data }) => data.size > 0 && pieces.push(data)
  recorder.start(100)
  const context = canvas.getContext('2d')
  for (let frame = 0; frame < frames || pieces.length < 3; frame++) {
    context.fillStyle = `hsl(${frame * 12} 80% 50%)`
    context.fillRect(0, 0, width, height)
    await pause()
  }
  await new Promise((resolve) => {
    recorder.onstop = resolve
    recorder.stop()
  })
  await sound.close()

  // A player learns a recording's length by going to its end.
  const blob = new Blob(pieces)
  const video = Object.assign(document.createElement('video'), { src: URL.createObjectURL(blob) })
  const once = (type) =>
    new Promise((resolve, reject) => {
      video.addEventListener(type, resolve)
      video.onerror = () => reject(new Error(video.error.message))
    })
  await once('loadedmetadata')
  video.currentTime = 1e6
  await once('seeked')
  return { bytes: [...new Uint8Array(await blob.arrayBuffer())], played: video.duration }
}

describe.each([
  { mimeType: 'video/webm;codecs=vp8', hasSound: false, format: 'webm', codec: 'vp8' },
  { mimeType: 'video/webm;codecs=vp9,opus', hasSound: true, format: 'webm', codec: 'vp9' },
  { mimeType: 'video/mp4;codecs=vp9', hasSound: false, format: 'mp4', codec: 'vp9' },
  { mimeType: 'video/mp4;codecs=vp9,opus', hasSound: true, format: 'mp4', codec: 'vp9' },
])('what Chromium records as $mimeType', ({ mimeType, hasSound, format, codec }) => {
  let file: Buffer
  let played: number
  beforeAll(async () => {
    const recording = await page.evaluate(record, { mimeType, hasSound, ...SIZE, frames: FRAMES })
    file = Buffer.from(recording.bytes)
    played = recording.played
  })

  test('is complete, and as long as Chromium plays it, from every source', () => {
    const info = whole(file, FULL)
    expect(info).toMatchObject({ format, codec, ...SIZE, audio: hasSound })
    expect(info).toMatchObject({ complete: true, trailingBytes: 0 })
    expect(Math.abs(info.duration - played)).toBeLessThan(LAST_FRAME_SECONDS)
    expect(streamed(file, [61], FULL)).toEqual(info)
    expect(seeking(file, 509, FULL)).toEqual(info)
  })

  test('passes a policy for clips, unless it is too long', () => {
    const policy = { allow: ['video'], codecs: [codec], intact: true, noLocation: true }
    expect(sniff(file, { ...policy, maxDuration: played + 1 }).format).toBe(format)
    expect(() => sniff(file, { ...policy, maxDuration: played / 2 })).toThrow('maxDuration')
  })

  test('is incomplete when cut, except between two frames or fragments', () => {
    // Of two neighbouring places, at most one lies between two parts.
    const unnoticed = []
    for (let length = file.length >> 1; length < file.length; length += 97) {
      const cuts = [length - 1, length].map((end) => whole(file.subarray(0, end), FULL))
      if (!cuts.some(({ complete }) => complete === false)) unnoticed.push(length)
      expect(cuts[1].duration ?? 0).toBeLessThan(played + LAST_FRAME_SECONDS)
    }
    expect(unnoticed).toEqual([])
    expect(() => sniff(file.subarray(0, -1), { also: ['video'], intact: true })).toThrow('intact')
  })
})
