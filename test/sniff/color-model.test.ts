import { expect, test } from 'vitest'
import { sniff } from '../../src/library/sniff.ts'
import { box, bytes, png, u32be, u32le, zeros } from '../support/builders/index.ts'
import { patched } from './support/cases.ts'
import { fixture, SIZE, sample } from './support/samples.ts'

const colorOf = (file: Buffer) => sniff(file, { include: ['color'] }).color

const NAMES = {
  rgb: `baseline.jpg palette.png still.gif lossy.webp boxed.jxl animated.jxl far.jxl core.bmp v5.bmp
    sizes.ico rgb.psd rgb.jp2 offset.j2k alpha.jng raw.ppm alpha.pam thumbnail.xv rgb.pcx rgb.ras
    alpha.sgi magick.xpm mapped.tga dxt5.dds plain.dds alpha.qoi half.exr rgbe.hdr`,
  gray: 'grey.jp2 raw.pbm plain.pgm grey.pfm mono.pcx grey.sgi x11.xbm grey.tga',
  cmyk: 'cmyk.jpg',
}

test.each(
  Object.entries(NAMES).flatMap(([model, names]) =>
    names.split(/\s+/).map((name) => [name, model]),
  ),
)('%s is %s', (name, model) => expect(colorOf(sample(name))?.model).toBe(model))

const jp2 = fixture('rgb.jp2')
const ihdr = jp2.subarray(jp2.indexOf('ihdr') - 4, jp2.indexOf('ihdr') + 18)
const profiled = box('colr', [2, 0, 0], zeros(16), 'CMYK', zeros(30_000))
const dx10 = (format: number) =>
  patched(patched(fixture('dxt5.dds'), 84, 'DX10'), 128, u32le(format))

test.each([
  ['a one-bit PNG', png(SIZE), 'gray'],
  [
    'a JPEG 2000 with a long profile',
    bytes(jp2.subarray(0, 12), box('jp2h', ihdr, profiled)),
    'cmyk',
  ],
  ['a Photoshop document in Lab', patched(fixture('rgb.psd'), 25, 9), 'lab'],
  ['a CMYK bitmap', patched(fixture('info.bmp'), 30, u32le(11)), 'cmyk'],
  ['a luminance texture', patched(sample('v1.ktx'), 32, u32be(0x1909)), 'gray'],
  ['an RGBA texture', patched(sample('v2.ktx'), 12, u32le(37)), 'rgb'],
  ['a BC7 texture', dx10(98), 'rgb'],
  ['a normal map', dx10(83), undefined],
  [
    'a Radiance picture in XYZ',
    bytes('#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n'),
    undefined,
  ],
  ['an SVG', fixture('cairo.svg'), undefined],
])('%s (%#)', (_name, file, model) => expect(colorOf(file)?.model).toBe(model))

test('JPEG XL gives its transfer function', () => {
  expect(colorOf(fixture('pq.jxl'))).toEqual({ model: 'rgb', hdr: 'pq' })
  expect(colorOf(fixture('grey-hlg.jxl'))).toEqual({ model: 'gray', hdr: 'hlg' })
  expect(colorOf(fixture('bare.jxl'))).toEqual({ model: 'rgb' })
})

test('no colour is given unless it is asked for', () => {
  expect(sniff(fixture('pq.jxl'), { detail: 'full' })).not.toHaveProperty('color')
})
