import { expect, test } from 'vitest'
import type { ReadOptions } from '../../src/sniff/read-options.ts'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { bytes, jpeg, pngChunk, u32be, zeros } from '../support/builders/index.ts'
import { pngWith, SIZE, titled, xmpChunk } from './metadata/builders.ts'

const KIB = 1024
const MIB = 1024 * KIB
const METADATA: ReadOptions = { detail: 'header', include: ['metadata'] }

/** What the sniffer reports after each chunk of an upload that it cannot answer yet. */
function heldWhileReading(file: Buffer, read?: ReadOptions) {
  const sniffer = new Sniffer(read)
  const held = [sniffer.heldBytes]
  for (let at = 0; at < file.length; at += 64 * KIB) {
    if (sniffer.push(at, file.subarray(at, at + 64 * KIB))) break
    held.push(sniffer.heldBytes)
  }
  return { first: held[0], most: Math.max(...held), last: held.at(-1) }
}

const box = (type: string, body: Buffer) => bytes(u32be(8 + body.length), type, body)
const FTYP = box('ftyp', bytes('heic', zeros(4), 'mif1msf1'))
const longMeta = (length: number) => box('meta', bytes(zeros(4), box('free', zeros(length))))
const PIXELS = Array.from({ length: 64 }, () => pngChunk('IDAT', zeros(64 * KIB)))

test('an ordinary upload holds little, however long it is', () => {
  const photo = jpeg({ ...SIZE, bodyBytes: 4 * MIB })
  expect(heldWhileReading(photo)).toEqual({ first: 0, most: 0, last: 0 })
  const checked = heldWhileReading(photo, { detail: 'full', include: ['hasLocation'] })
  expect(checked.most).toBeLessThan(512 * KIB)
  expect(heldWhileReading(pngWith(PIXELS), METADATA).most).toBeLessThan(512 * KIB)
})

test('an unfinished record counts, and takes little more than its length', () => {
  const { last } = heldWhileReading(bytes(FTYP, longMeta(5 * MIB)).subarray(0, -1))
  expect(last).toBeGreaterThanOrEqual(5 * MIB)
  expect(last).toBeLessThan(5.25 * MIB)
})

test('a long record counts only as far as it has arrived', () => {
  const { last } = heldWhileReading(bytes(FTYP, longMeta(5 * MIB)).subarray(0, 128 * KIB))
  expect(last).toBe(128 * KIB)
})

test('a short file holds little, though its parser would take a long one', () => {
  const text = `\ufeff<svg xmlns="http://www.w3.org/2000/svg">${' '.repeat(150 * KIB)}</svg>`
  const svg = Buffer.from(text, 'utf16le')
  const { most } = heldWhileReading(svg, { detail: 'header', include: ['hasLocation'] })
  expect(most).toBeLessThan(2 * MIB)
})

test('a record that the parser keeps still counts after the window has moved on', () => {
  const file = bytes(FTYP, longMeta(5 * MIB), box('free', zeros(MIB)), box('free', zeros(MIB)))
  const { last } = heldWhileReading(file)
  expect(last).toBeGreaterThanOrEqual(5 * MIB)
  expect(last).toBeLessThan(5.25 * MIB)
})

test('inflated text counts', () => {
  const file = pngWith(xmpChunk(titled('a'.repeat(3 * MIB))), PIXELS).subarray(0, -12)
  expect(heldWhileReading(file, METADATA).last).toBeGreaterThan(3 * MIB)
})
