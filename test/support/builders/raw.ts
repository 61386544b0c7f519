import { bytes, type Size, u16be, zeros } from './bytes.ts'
import { box, ftyp } from './heif.ts'
import { type Field, LONG, RATIONAL, SHORT, sizeFields, tiffOf } from './tiff.ts'

// Camera raw files without their pixels. Each has a preview, whose size must never be the answer.

export const SENSOR = { width: 6048, height: 4024 }
export const CROP = { width: 6000, height: 4000 }
const PREVIEW = { width: 160, height: 120 }
const CANON_UUID = Buffer.from('85c0b687820f11e08111f4ce462b6a48', 'hex')

export const previewFields: Field[] = [[254, LONG, 1], ...sizeFields(PREVIEW), [262, SHORT, 2]]
export const sensorFields: Field[] = [[254, LONG, 0], ...sizeFields(SENSOR), [262, SHORT, 32803]]
export const exifSizeFields = ({ width, height }: Size): Field[] => [
  [40962, LONG, width],
  [40963, LONG, height],
]
/** 44.5° south, 170.25° east. */
export const gpsFields: Field[] = [
  [1, 'S'],
  [2, RATIONAL, 44, 1, 30, 1, 0, 1],
  [3, 'E'],
  [4, RATIONAL, 170, 1, 15, 1, 0, 1],
]

export const dng = (inSensorPage: Field[], ...more: Field[]) =>
  tiffOf([
    [
      ...previewFields,
      [271, 'Example'],
      ...more,
      [50706, 1, 1, 4, 0, 0],
      [330, [...sensorFields, ...inSensorPage]],
    ],
  ])

export const nef = (...more: Field[]) =>
  tiffOf([[...previewFields, [271, 'NIKON CORPORATION'], ...more, [330, sensorFields]]], {
    littleEndian: false,
  })

export const pef = (...more: Field[]) =>
  tiffOf([[...sensorFields, [271, 'RICOH IMAGING COMPANY, LTD.'], ...more], previewFields])

export const arw = (...more: Field[]) =>
  tiffOf([[[254, LONG, 1], [271, 'SONY'], ...more, [330, sensorFields]]])

export function cr2(...more: Field[]): Buffer {
  const file = tiffOf([[...sizeFields(PREVIEW), [271, 'Canon'], ...more]], { directoryAt: 16 })
  file.write('CR\x02', 8, 'latin1')
  return file
}

/** Its preview's EXIF block has `inPreview`. */
export function rw2(fields: Field[], inPreview: Field[] = []): Buffer {
  const exif = tiffOf([[[34665, exifSizeFields(PREVIEW)], ...inPreview]])
  const preview = bytes('\xff\xd8\xff\xe1', u16be(exif.length + 8), 'Exif\0\0', exif)
  const sensor: Field[] = [
    [2, SHORT, SENSOR.width],
    [3, SHORT, SENSOR.height],
  ]
  const file = tiffOf([[...sensor, ...fields, [46, preview], [271, 'Panasonic']]])
  file.write('U', 2)
  return file
}

export const rw2Borders: Field[] = [
  [4, SHORT, 4],
  [5, SHORT, 8],
  [6, SHORT, CROP.height + 4],
  [7, SHORT, CROP.width + 8],
]

export function cr3(exif: Field[], gps: Field[] = [], codec = 'CanonCR3_001'): Buffer {
  const first: Field[] = [...sizeFields(PREVIEW), [271, 'Canon'], [274, SHORT, 8]]
  const canon = box(
    'uuid',
    CANON_UUID,
    box('CNCV', codec),
    box('CMT1', tiffOf([first])),
    box('CMT2', tiffOf([exif])),
    box('CMT4', tiffOf([[[0, 1, 2, 3, 0, 0], ...gps]])),
  )
  return bytes(ftyp('crx ', 'isom'), box('moov', canon), box('mdat', zeros(16)))
}
