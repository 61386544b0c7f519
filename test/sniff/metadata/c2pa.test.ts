import { brotliCompressSync } from 'node:zlib'
import { encode, Tagged } from 'cborg'
import { describe, expect, test } from 'vitest'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import {
  box,
  pngChunk,
  segment,
  sizeFields,
  tiffOf,
  u16be,
  u16le,
  u32be,
  zeros,
} from '../../support/builders/index.ts'
import {
  GPS,
  heicWith,
  jpegWith,
  pngWith,
  SIZE,
  titled,
  webpWith,
  withExif,
  xmp,
  xmpChunk,
  xmpSegment,
} from './builders.ts'
import { answers } from './support.ts'

const GENERATED = 'trainedAlgorithmicMedia'
const uri = (type) => `http://cv.iptc.org/newscodes/digitalsourcetype/${type}`
const superbox = (kind, label, ...content) =>
  box('jumb', box('jumd', kind, zeros(12), 3, label, 0), content)
const assertion = (label, value) => superbox('cbor', label, box('cbor', Buffer.from(encode(value))))
const actions = (...types) =>
  assertion('c2pa.actions', {
    actions: types.map((type) => ({
      action: 'c2pa.edited',
      ...(type && { digitalSourceType: uri(type) }),
    })),
  })
const thumbnail = (content) =>
  superbox('@\xcb\x0c2', 'c2pa.thumbnail.claim.jpeg', box('bidb', content))
const manifest = (...assertions) =>
  superbox(
    'c2ma',
    'urn:uuid:1',
    superbox('c2as', 'c2pa.assertions', assertions),
    superbox('c2cs', 'c2pa.signature'),
  )
const compressed = (inner, type = '') =>
  superbox('c2cm', 'urn:uuid:1', box('brob', type, brotliCompressSync(inner)))
const store = (...manifests) => superbox('c2pa', 'c2pa', manifests)
const inPng = (...manifests) => pngWith(pngChunk('caBX', store(...manifests)))
const marked = (digitalSourceType?, more = {}) => ({
  metadata: { digitalSourceType, contentCredentials: true, ...more },
})

function pieces(content, length) {
  return Array.from({ length: Math.ceil(content.length / length) }, (_, i) =>
    content.subarray(i * length, (i + 1) * length),
  )
}

function app11(content, length) {
  return pieces(content.subarray(8), length).map((piece, i) =>
    segment(0xeb, 'JP', u16be(1), u32be(i + 1), content.subarray(0, 8), piece),
  )
}

describe('in each format', () => {
  const small = store(manifest(thumbnail(zeros(900)), actions(GENERATED)))
  const large = thumbnail(zeros(1_500_000))
  const [first, ...rest] = app11(small, 100)
  const uuid = Buffer.from('d8fec3d61b0e483c92975828877ec481', 'hex')
  const jxl = [box('JXL ', '\r\n\x87\n'), box('ftyp', 'jxl ', zeros(4), 'jxl ')]
  const gifFrame = [',', u16le(0, 0, 1, 1), 0, 2, 1, 0, 0, ';']
  const subBlocks = pieces(small, 255).map((piece) => [piece.length, piece])
  answers({
    'jpeg, further than a stream can go back': [
      jpegWith(app11(store(manifest(large), manifest(large, actions(GENERATED), large)), 65_000)),
      marked(GENERATED),
    ],
    'jpeg, with another segment in between': [
      jpegWith(first, xmpSegment(titled('A')), rest),
      marked(GENERATED, { title: 'A' }),
    ],
    'jpeg, with segments missing': [
      jpegWith(first),
      { ...marked(), unread: ['metadata'], hasLocation: false },
    ],
    png: [pngWith(pngChunk('caBX', small)), marked(GENERATED)],
    webp: [webpWith(['C2PA', small]), marked(GENERATED)],
    heic: [
      [heicWith([]), box('uuid', uuid, zeros(4), 'manifest\0', zeros(8), small)],
      marked(GENERATED),
    ],
    jxl: [[jxl, small, box('jxlc', [0xff, 0x0a, 0x41, 0x06], zeros(20))], marked(GENERATED)],
    tiff: [tiffOf([[...sizeFields(SIZE), [52545, small]]]), marked(GENERATED)],
    gif: [
      ['GIF89a', u16le(1, 1), zeros(3), '!\xff\x0bC2PA_GIF\x01\0\0', subBlocks, 0, gifFrame],
      marked(GENERATED),
    ],
  })
})

describe('which type counts', () => {
  const composite = 'compositeWithTrainedAlgorithmicMedia'
  const second = assertion('c2pa.actions.v2__1', {
    actions: [{ action: 'c2pa.created', when: new Tagged(0, '2025-01-01T00:00:00Z') }],
    templates: [{ action: '*', digitalSourceType: uri(GENERATED) }],
  })
  const stated = xmpChunk(xmp('', `Iptc4xmpExt:DigitalSourceType="${uri('digitalCapture')}"`))
  const generated = manifest(actions(GENERATED))
  answers({
    'the active manifest’s': [
      inPng(generated, manifest(actions('digitalCapture'))),
      marked('digitalCapture'),
    ],
    'never an ingredient’s': [inPng(generated, manifest(actions(undefined))), marked()],
    'the one before an update manifest': [
      inPng(generated, superbox('c2um', 'urn:uuid:2')),
      marked(GENERATED),
    ],
    'a generative edit before a capture': [
      inPng(manifest(actions('digitalCapture', composite))),
      marked(composite),
    ],
    'a template’s, in a later assertion with a date': [
      inPng(manifest(actions(undefined), second)),
      marked(GENERATED),
    ],
    'not another assertion’s': [
      inPng(manifest(assertion('other', { actions: [{ digitalSourceType: 'x' }] }))),
      marked(),
    ],
    'XMP’s first': [pngWith(pngChunk('caBX', store(generated)), stated), marked('digitalCapture')],
    'a compressed manifest’s': [
      inPng(compressed(generated)),
      { ...marked(GENERATED), hasLocation: false },
    ],
    'a compressed body’s': [inPng(compressed(generated.subarray(8), 'jumb')), marked(GENERATED)],
  })
})

describe('bad manifests', () => {
  const raw = (cbor) => inPng(manifest(superbox('cbor', 'c2pa.actions', box('cbor', cbor))))
  const unread = { ...marked(), unread: ['metadata'] }
  answers({
    'cut CBOR': [raw([0xa1, 0x67]), unread],
    'endless nesting': [raw(Buffer.alloc(200_000, 0x81)), unread],
    'actions of the wrong shape': [
      raw(Buffer.from(encode({ actions: [1, { digitalSourceType: 2 }] }))),
      marked(),
    ],
    'a place in a compressed thumbnail': [
      inPng(compressed(manifest(thumbnail(withExif(GPS))))),
      { hasLocation: true },
    ],
  })
})

test('a source that can seek skips the thumbnails', () => {
  const large = thumbnail(zeros(2_000_000))
  const file = inPng(manifest(large), manifest(large, actions(GENERATED)))
  const sniffer = new Sniffer({ detail: 'header', include: ['metadata'] })
  sniffer.expectSeekable(file.length)
  let [info, requests] = [undefined, 0]
  for (; !info; requests++) {
    const at = sniffer.nextOffset
    info = sniffer.push(at, file.subarray(at, at + 16_384))
  }
  expect(info.metadata.digitalSourceType).toBe(GENERATED)
  expect(requests).toBeLessThanOrEqual(5)
})
