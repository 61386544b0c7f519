import { describe } from 'vitest'
import { TOPICS } from '../../../src/sniff/parts.ts'
import {
  arw,
  CROP,
  cr2,
  cr3,
  dng,
  exifSizeFields,
  gpsFields,
  LONG,
  nef,
  pef,
  previewFields,
  RATIONAL,
  rw2,
  rw2Borders,
  SENSOR,
  SHORT,
  sensorFields,
  sizeFields,
  tiffOf,
} from '../../support/builders/index.ts'
import { unsupported } from '../support/cases.ts'
import { mediaCases } from '../support/media-cases.ts'

const exif = (size) => [34665, exifSizeFields(size)]
const defaultCrop = [50720, SHORT, CROP.width, CROP.height]
const defaultScale = [50718, RATIONAL, 3, 4, 3, 2]
const crop = (format) => ({ format, ...CROP, sizedBy: 'crop' })
const sensor = (format) => ({ format, ...SENSOR, sizedBy: 'sensor' })
const unsettled = unsupported("do not give the photograph's size")
const TURNED = { width: CROP.height, height: CROP.width }

describe('the size', () => {
  mediaCases({
    'DNG: the default crop': [dng([defaultCrop], exif(SENSOR)), crop('dng')],
    'DNG: a crop in fractions, turned': [
      dng([[50720, RATIONAL, 12000, 2, 8000, 2]], [274, SHORT, 6]),
      { ...TURNED, orientation: 6 },
    ],
    'DNG: a crop of pixels that are not square, turned': [
      dng([defaultScale, defaultCrop], [274, SHORT, 6]),
      { width: CROP.height * 1.5, height: CROP.width * 0.75 },
    ],
    'DNG: a sensor of such pixels': [
      dng([defaultScale]),
      { width: SENSOR.width * 0.75, height: SENSOR.height * 1.5, sizedBy: 'sensor' },
    ],
    'DNG: a senseless scale': [dng([[50718, RATIONAL, 1, 0, 0, 1], defaultCrop]), crop('dng')],
    'DNG: EXIF, for want of a crop': [dng([], exif(CROP)), crop('dng')],
    'DNG: not EXIF that describes a preview': [
      dng([], exif({ width: 1024, height: 683 })),
      sensor('dng'),
    ],
    'DNG: the active area': [
      dng([[50829, SHORT, 24, 48, 4024, 6048]]),
      { ...CROP, sizedBy: 'sensor' },
    ],
    'DNG: sensor data first': [
      tiffOf([[...sensorFields, [50706, 1, 1, 4, 0, 0], defaultCrop]]),
      crop('dng'),
    ],
    'DNG: its first directory far in': [
      tiffOf([[...previewFields, [50706, 1, 1, 4, 0, 0], [330, sensorFields]]], {
        directoryAt: 3_000_000,
      }),
      sensor('dng'),
    ],
    CR2: [cr2(exif(CROP)), crop('cr2')],
    CR3: [cr3(exifSizeFields(CROP)), { format: 'cr3', ...TURNED, orientation: 8 }],
    NEF: [nef(), sensor('nef')],
    ARW: [arw(exif(CROP)), crop('arw')],
    'ARW without EXIF': [arw(), sensor('arw')],
    RW2: [rw2(rw2Borders), crop('rw2')],
    'RW2 without borders': [rw2([]), sensor('rw2')],
    PEF: [pef(), sensor('pef')],
  })
})

describe('what is refused, or is no raw file', () => {
  const nikon = (beneath) => tiffOf([[...previewFields, [271, 'NIKON'], [330, beneath]]])
  mediaCases({
    'a DNG cut inside its crop': [
      dng([[50720, RATIONAL, 6000, 1, 4000, 1]]).subarray(0, -1),
      unsettled,
    ],
    'a NEF cut before its sensor data': [nef().subarray(0, -20), unsettled],
    'a NEF of previews alone': [nikon(previewFields), unsettled],
    'a CR2 without EXIF': [cr2(), unsettled],
    'a CR3 without a size': [cr3([[34855, SHORT, 100]]), unsettled],
    'a raw video': [cr3(exifSizeFields(CROP), [], 'CanonCRM0001'), unsettled],
    'a bare EXIF block': [tiffOf([[[271, 'SONY'], exif(CROP)]]), unsettled],
    SR2: [arw([272, 'DSC-R1'], exif(CROP)), unsupported('Sony SR2')],
    SRW: [tiffOf([[...sensorFields, [271, 'SAMSUNG']]]), unsupported('Samsung SRW')],
    'a scan beneath a preview': [
      nikon([[254, LONG, 0], ...sizeFields(CROP), [262, SHORT, 2]]),
      { format: 'tiff', ...CROP },
    ],
  })
})

describe('metadata', () => {
  const gps = [34853, gpsFields]
  const found = (make) => ({
    metadata: { make },
    location: { latitude: -44.5, longitude: 170.25 },
    hasLocation: true,
  })
  mediaCases(
    {
      DNG: [dng([], gps), found('Example')],
      CR2: [cr2(exif(CROP), gps), found('Canon')],
      CR3: [cr3(exifSizeFields(CROP), gpsFields), found('Canon')],
      NEF: [nef(gps), found('NIKON CORPORATION')],
      ARW: [arw(gps), found('SONY')],
      'RW2, in its preview': [rw2([], [gps]), found('Panasonic')],
      PEF: [pef(gps), found('RICOH IMAGING COMPANY, LTD.')],
      'a NEF with no place': [nef(), { hasLocation: false }],
      'a CR3 with no place': [cr3(exifSizeFields(CROP)), { hasLocation: false }],
      'a DNG that holds its original': [
        dng([], [50828, Buffer.alloc(9)]),
        { hasLocation: undefined },
      ],
    },
    { include: TOPICS },
  )
})
