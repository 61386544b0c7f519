import { describe } from 'vitest'
import { bytes, u16le, u24le, u32le, zeros } from '../../support/builders/index.ts'
import { cases, corrupt, patched, unsupported } from '../support/cases.ts'
import { fixture, SIZE } from '../support/samples.ts'

const lossy = fixture('lossy.webp')
const chunk = (type: string, body: Buffer) => bytes(type, u32le(body.length), body)
const riff = (...chunks: Buffer[]) => chunk('RIFF', bytes('WEBP', chunks))
const canvas = (flags: number, width: number) =>
  chunk('VP8X', bytes(u32le(flags), u24le(width - 1, 0)))

describe('webp', () => {
  cases({
    'upscaling bits': [patched(lossy, 26, u16le(0xc000 + 21, 0x4000 + 13)), SIZE],
    'the widest canvas': [riff(canvas(0, 2 ** 24)), { width: 2 ** 24, height: 1 }],
    'an animation of one frame': [
      riff(canvas(2, 5), chunk('ANMF', zeros(16))),
      { animated: false },
    ],
    'a second frame past the head': [
      riff(canvas(2, 5), chunk('ANMF', zeros(20_000)), chunk('ANMF', zeros(16))),
      { animated: true },
    ],
    'no key frame': [patched(lossy, 23, 0), corrupt('key frame')],
    'an unknown first chunk': [patched(lossy, 12, 'JUNK'), corrupt('VP8X')],
    'an empty first chunk': [patched(lossy, 16, u32le(0)), corrupt('empty')],
    'another RIFF file': [patched(lossy, 8, 'WAVE'), unsupported('audio')],
  })
})
