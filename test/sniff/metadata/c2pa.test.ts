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
const labelled = (label, assertions, kind = 'c2ma') =>
  superbox(
    kind,
    label,
    superbox('c2as', 'c2pa.assertions', assertions),
    superbox('c2cs', 'c2pa.signature'),
  )
const manifest = (...assertions) => labelled('urn:uuid:1', assertions)
const link = (label) => ({ url: `self#jumbf=/c2pa/${label}` })
const parent = (label, relationship = 'parentOf') =>
  assertion('c2pa.ingredient.v3', { relationship, activeManifest: link(label) })
/** The manifest of a later signing, which by itself says nothing about the source. */
const signedAgain = (...assertions) => labelled('urn:c2pa:last', [assertions, actions(undefined)])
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
  const again = signedAgain(parent('urn:uuid:1'))
  const small = store(manifest(thumbnail(zeros(900)), actions(GENERATED)), again)
  const large = thumbnail(zeros(1_500_000))
  const [first, ...rest] = app11(small, 100)
  const uuid = Buffer.from('d8fec3d61b0e483c92975828877ec481', 'hex')
  const jxl = [box('JXL ', '\r\n\x87\n'), box('ftyp', 'jxl ', zeros(4), 'jxl ')]
  const gifFrame = [',', u16le(0, 0, 1, 1), 0, 2, 1, 0, 0, ';']
  const subBlocks = pieces(small, 255).map((piece) => [piece.length, piece])
  answers({
    'jpeg, further than a stream can go back': [
      jpegWith(
        app11(
          store(
            manifest(large, actions(GENERATED), large),
            signedAgain(large, parent('urn:uuid:1')),
          ),
          65_000,
        ),
      ),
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
    jp2: [
      [
        box('jP  ', '\r\n\x87\n'),
        box('ftyp', 'jp2 ', zeros(4), 'jp2 '),
        box('jp2h', box('ihdr', u32be(1, 1), u16be(3), 7, 7, 0, 0)),
        small,
        box('jp2c', zeros(20)),
      ],
      marked(GENERATED),
    ],
    tiff: [tiffOf([[...sizeFields(SIZE), [52545, small]]]), marked(GENERATED)],
    'tiff, in a last directory of its own': [
      tiffOf([sizeFields(SIZE), sizeFields(SIZE), [[52545, small]]]),
      marked(GENERATED),
    ],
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
    'not that of a manifest that nothing names': [
      inPng(generated, manifest(actions(undefined))),
      marked(),
    ],
    'the one before an update manifest': [
      inPng(generated, superbox('c2um', 'urn:uuid:2')),
      marked(GENERATED),
    ],
    'a generative edit before a capture': [
      inPng(manifest(actions('digitalCapture', composite))),
      marked(composite),
    ],
    'a generated part before a capture': [
      inPng(manifest(actions('digitalCapture', 'compositeSynthetic'))),
      marked('compositeSynthetic'),
    ],
    'a related action’s': [
      inPng(
        manifest(
          assertion('c2pa.actions.v2', {
            actions: [{ related: [{ digitalSourceType: uri(GENERATED) }] }],
          }),
        ),
      ),
      marked(GENERATED),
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

describe('a picture that was signed again', () => {
  const generated = manifest(actions(GENERATED))
  const ingredient = (label, fields) =>
    inPng(generated, signedAgain(assertion(label, { relationship: 'parentOf', ...fields })))
  const damaged = labelled('bad', superbox('cbor', 'c2pa.actions', box('cbor', [0xa1, 0x67])))
  const broken = superbox('c2ma', 'bad', u32be(99), 'jumb')
  const generations = (count) =>
    Array.from({ length: count }, (_, i) =>
      labelled(`urn:uuid:${i + 2}`, parent(`urn:uuid:${i + 1}`)),
    )
  answers({
    'with version 1 of the ingredient': [
      ingredient('c2pa.ingredient', { c2pa_manifest: link('urn:uuid:1') }),
      marked(GENERATED),
    ],
    'with version 2, and a link to the claim': [
      ingredient('c2pa.ingredient.v2__1', {
        c2pa_manifest: { url: 'self#jumbf=c2pa/urn:uuid:1/c2pa.claim?hl=ab' },
      }),
      marked(GENERATED),
    ],
    'with a parent that has a type but no manifest': [
      ingredient('c2pa.ingredient.v3', { digitalSourceType: uri('digitalCapture') }),
      marked('digitalCapture'),
    ],
    'many times': [inPng(generated, generations(200)), marked(GENERATED)],
    'too many times': [inPng(generated, generations(1000)), { ...marked(), unread: ['metadata'] }],
    'after an update of its compressed parent': [
      inPng(
        compressed(generated),
        labelled('u', parent('urn:uuid:1'), 'c2um'),
        signedAgain(parent('u')),
      ),
      marked(GENERATED),
    ],
    'after an edit that is not generative': [
      inPng(generated, signedAgain(parent('urn:uuid:1'), actions('humanEdits'))),
      marked(GENERATED),
    ],
    'gives the newest type if none is generative': [
      inPng(
        manifest(actions('digitalCapture')),
        signedAgain(parent('urn:uuid:1'), actions('humanEdits')),
      ),
      marked('humanEdits'),
    ],
    'takes nothing from a component or an input': [
      inPng(
        generated,
        signedAgain(parent('urn:uuid:1', 'componentOf'), parent('urn:uuid:1', 'inputTo')),
      ),
      marked(),
    ],
    'whose parent is not in the store': [inPng(generated, signedAgain(parent('gone'))), marked()],
    'whose parents form a loop': [
      inPng(manifest(parent('urn:c2pa:last')), signedAgain(parent('urn:uuid:1'))),
      marked(),
    ],
    'beside damaged manifests that do not matter': [
      inPng(damaged, broken, generated, signedAgain(parent('urn:uuid:1'))),
      marked(GENERATED),
    ],
    'whose parent has a damaged assertion': [
      inPng(damaged, signedAgain(parent('bad'), actions('humanEdits'))),
      { ...marked('humanEdits'), unread: ['metadata'] },
    ],
    'whose parent has a broken box': [
      inPng(broken, signedAgain(parent('bad'))),
      { ...marked(), unread: ['metadata'] },
    ],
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
