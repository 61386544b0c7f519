import { describe } from 'vitest'
import { exif, png, pngChunk, u32be, zeros } from '../../support/builders/index.ts'
import { cases, corrupt, patched, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'

const plain = png(SIZE)
const turn = pngChunk('eXIf', exif(6))
const withChunks = (...before: Buffer[]) => png({ ...SIZE, before })

describe('png', () => {
  cases({
    'its first 33 bytes': [
      plain.subarray(0, 33),
      { ...SIZE, alpha: undefined, animated: undefined },
    ],
    'cut in IHDR': [plain.subarray(0, 22), truncated('after 22 bytes')],
    'junk after IHDR': [[plain.subarray(0, 33), zeros(99)], SIZE],
    'Apple’s CgBI': [[plain.subarray(0, 8), pngChunk('CgBI', zeros(4)), plain.subarray(8)], SIZE],
    'eXIf far from the start': [withChunks(pngChunk('iCCP', zeros(50_000)), turn), { width: 13 }],
    'eXIf after the data': [png({ ...SIZE, after: turn }), { ...SIZE, orientation: 1 }],
    'a broken eXIf': [withChunks(pngChunk('eXIf', 'II*\0', u32be(-1))), SIZE],
    'an eXIf that fails its CRC': [
      withChunks(patched(turn, turn.length - 4, zeros(4))),
      { ...SIZE, orientation: 1 },
    ],
    'a sound eXIf after it': [
      withChunks(patched(turn, turn.length - 4, zeros(4)), turn),
      { width: 13 },
    ],
    tRNS: [withChunks(pngChunk('tRNS', zeros(2))), { alpha: true }],
    'acTL of one frame': [withChunks(pngChunk('acTL', u32be(1, 0))), { animated: false }],
    '72 dpi by the metre': [
      withChunks(pngChunk('pHYs', u32be(2835, 2834), 1)),
      { dpi: { x: 72, y: 72 } },
    ],
    'pHYs with no unit': [withChunks(pngChunk('pHYs', u32be(1, 1), 0)), { dpi: undefined }],
    'no IHDR': [patched(plain, 12, 'IDAT'), corrupt('IHDR')],
    'a side of 0': [patched(plain, 16, u32be(0)), corrupt('0 by 13')],
    'a side of 2^31': [patched(plain, 16, u32be(2 ** 31)), corrupt('limit')],
    'an impossible depth': [patched(plain, 24, 3), corrupt('bit depth of 3')],
    'with its line ends changed': [['\x89PNG\n\x1a\n', plain.subarray(8)], unsupported('as text')],
  })
})
