import { describe, expect, test } from 'vitest'
import { bytes, exifSegment, segment, u16be, u32be } from '../../support/builders/index.ts'
import {
  exif,
  GPS,
  iim,
  jpegWith,
  PLACE,
  photoshopSegment,
  resource,
  titled,
  utf8,
  withIim,
  withXmp,
  xmp,
  xmpSegment,
} from './builders.ts'
import { answer, answers } from './support.ts'

const title = (text: string) => ({ metadata: { title: text } })
const languages = (...items: string[]) =>
  `<dc:title><rdf:Alt>${items.map((item) => `<rdf:li xml:lang="${item}">${item}</rdf:li>`).join('')}</rdf:Alt></dc:title>`
const DC = 'http://purl.org/dc/elements/1.1/'
const ALL = ['metadata', 'location', 'color', 'tags']

describe('XMP', () => {
  answers({
    attributes: [
      withXmp('', `xmp:Rating='-1' exif:FNumber = "28/10"`),
      { metadata: { rating: -1, fNumber: 2.8 } },
    ],
    'the default language': [withXmp(languages('fr', 'x-default')), title('x-default')],
    'else the first': [
      withXmp(languages('fr', 'de')),
      { ...title('fr'), tags: { xmp: { 'dc:title': { fr: 'fr', de: 'de' } } } },
    ],
    'references, CDATA and comments': [
      withXmp('<dc:title>&lt;&#233;&#x1F600;&amp;amp;<!-- <a> --><![CDATA[<&amp;>]]></dc:title>'),
      title('<é😀&amp;<&amp;>'),
    ],
    'a second description': [
      withXmp('</rdf:Description><rdf:Description dc:title="A">'),
      title('A'),
    ],
    'an unusual prefix': [
      withXmp('', `q:title="A" xmlns:q="${DC}"`),
      { ...title('A'), tags: { xmp: { 'dc:title': 'A' } } },
    ],
    'a default namespace, less its slash': [
      withXmp(`<title xmlns="${DC.slice(0, -1)}">A</title>`),
      title('A'),
    ],
    'our prefix for another namespace': [
      withXmp('', 'xmlns:dc="urn:other" dc:title="A"'),
      { metadata: undefined },
    ],
    'an ingredient’s fields': [
      withXmp(
        '<xmpMM:Pantry><rdf:Bag><rdf:li><rdf:Description dc:title="B"/></rdf:li></rdf:Bag></xmpMM:Pantry>',
      ),
      { metadata: undefined, tags: { xmp: { 'xmpMM:Pantry': [{ 'dc:title': 'B' }] } } },
    ],
    'a qualified value': [
      withXmp(
        '<dc:creator rdf:parseType="Resource"><rdf:value>A</rdf:value><q:role>B</q:role></dc:creator>',
      ),
      { metadata: { creators: ['A'] } },
    ],
    'a term as a resource': [
      withXmp('<Iptc4xmpExt:DigitalSourceType rdf:resource="http://a/b/composite"/>'),
      { metadata: { digitalSourceType: 'composite' } },
    ],
    'one keyword that is a number': [
      withXmp('<dc:subject>2024</dc:subject>'),
      { metadata: { keywords: ['2024'] } },
    ],
    'a time to the minute, in UTC': [
      withXmp('', 'photoshop:DateCreated="2024-05-01T18:04Z"'),
      { metadata: { takenAt: '2024-05-01T18:04:00+00:00' } },
    ],
    'a date alone': [
      withXmp('', 'photoshop:DateCreated="2024-05-01"'),
      { metadata: { takenAt: '2024-05-01' } },
    ],
    coordinates: [
      withXmp(
        '',
        'exif:GPSLatitude="33,51.408S" exif:GPSLongitude="151,12,36E" exif:GPSAltitude="5/2" exif:GPSAltitudeRef="1"',
      ),
      { location: { latitude: -33.8568, longitude: 151.21, altitude: -2.5 } },
    ],
    'UTF-16': [
      jpegWith(xmpSegment(Buffer.from(titled('é').toString(), 'utf16le').swap16())),
      title('é'),
    ],
    'Latin-1': [jpegWith(xmpSegment(titled('é').toString())), title('é')],
    'a thumbnail is left out': [
      withXmp('', `xmpGImg:image="${'QUJD'.repeat(99)}"`),
      { tags: undefined },
    ],
    'a declared entity stays as it is': [
      jpegWith(xmpSegment(['<!DOCTYPE x [<!ENTITY a "b">]>', titled('&a;')])),
      title('&a;'),
    ],
    'cut inside a value': [
      jpegWith(xmpSegment(xmp('<dc:rights>Whole</dc:rights>', 'dc:title="A"').subarray(0, -52))),
      { ...title('A'), unread: ALL },
    ],
    'an element left open': [
      withXmp('<dc:title>A</dc:title><a:b>'),
      { ...title('A'), unread: ALL },
    ],
  })

  test('__proto__ is only a key', () => {
    const { tags } = answer(withXmp('<__proto__><__proto__>A</__proto__></__proto__>'))
    expect(JSON.stringify(tags)).toBe('{"xmp":{"__proto__":{"__proto__":"A"}}}')
  })
})

describe('extended XMP', () => {
  const packet = titled('Extended')
  const main = xmpSegment(xmp('', `xmpNote:HasExtendedXMP="${'A'.repeat(32)}"`))
  const portion = (start: number, end?: number, letter = 'A') =>
    segment(
      0xe1,
      'http://ns.adobe.com/xmp/extension/\0',
      letter.repeat(32),
      u32be(packet.length, start),
      packet.subarray(start, end),
    )
  answers({
    'out of order': [jpegWith(portion(90), main, portion(0, 90)), title('Extended')],
    'of another packet': [jpegWith(main, portion(0, undefined, 'B')), { metadata: undefined }],
    'with a portion missing': [
      jpegWith(main, portion(0, 90)),
      { unread: ['metadata', 'location', 'tags'] },
    ],
  })
})

describe('IIM', () => {
  const resources = bytes(resource(1036, 'odd'), resource(1028, iim([5, 'Split title'])))
  answers({
    'either encoding': [
      withIim([5, utf8('été')], [120, '\x93\xe9\x94']),
      { metadata: { title: 'été', description: '“é”' } },
    ],
    'one keyword': [
      withIim([25, '2024'], [90, 'Oslo']),
      { metadata: { keywords: ['2024'] }, tags: { iptc: { Keywords: ['2024'], City: 'Oslo' } } },
    ],
    'a date and a time': [
      withIim([55, '20200517'], [60, '083000+0900']),
      { metadata: { takenAt: '2020-05-17T08:30:00+09:00' } },
    ],
    'an extended length': [
      jpegWith(photoshopSegment(resource(1028, [0x1c, 2, 5, 0x80, 4, u32be(1), 'A']))),
      title('A'),
    ],
    'a length that lies': [
      jpegWith(photoshopSegment(resource(1028, [iim([5, 'A']), 0x1c, 2, 120, 9, 9]))),
      { ...title('A'), unread: ['metadata', 'tags'] },
    ],
  })

  test('is read wherever two segments part it', () => {
    for (let at = 1; at < resources.length; at++) {
      const parts = [resources.subarray(0, at), resources.subarray(at)]
      const { metadata, unread } = answer(jpegWith(parts.map(photoshopSegment)))
      expect({ at, metadata, unread }).toEqual({ at, ...title('Split title') })
    }
  })
})

test('XMP wins for captions and EXIF for the camera, field by field', () => {
  const file = jpegWith(
    exifSegment(exif([270, 'EXIF'], [271, 'EXIF make'], [315, 'EXIF'], [0x8298, 'EXIF'])),
    photoshopSegment(resource(1028, iim([120, 'IIM'], [80, 'IIM']))),
    xmpSegment(xmp('<dc:rights/>', 'dc:description="XMP" tiff:Make="XMP" tiff:Model="XMP model"')),
  )
  expect(answer(file).metadata).toEqual({
    make: 'EXIF make',
    model: 'XMP model',
    description: 'XMP',
    creators: ['IIM'],
    copyright: 'EXIF',
  })
})

describe('what writers get wrong in a JPEG', () => {
  const wellRead = { ...title('A'), hasLocation: false }
  const unpadded = (signature, content) => [
    signature,
    u16be(1061, 0),
    u32be(content.length),
    content,
  ]
  const titleResource = resource(1028, iim([5, 'A']))
  answers({
    'an identifier that starts with XMP': [
      jpegWith(segment(0xe1, 'XMP\0://ns.adobe.com/xap/1.0/\0', titled('A'))),
      wellRead,
    ],
    'an identifier that is only XMP': [jpegWith(segment(0xe1, 'XMP\0', titled('A'))), wellRead],
    'no identifier': [jpegWith(segment(0xe1, '<?xpacket begin=""?>', titled('A'))), wellRead],
    'an identifier with no packet after it': [
      jpegWith(segment(0xe1, 'XMP\0<other>'), xmpSegment(titled('A'))),
      wellRead,
    ],
    'resources without padding': [
      jpegWith(photoshopSegment([unpadded('8BIM', 'odd'), unpadded('PHUT', 'x'), titleResource])),
      wellRead,
    ],
    'padding that is not zero': [
      jpegWith(photoshopSegment([unpadded('8BIM', 'odd'), '8', titleResource])),
      wellRead,
    ],
    'coordinates after a resource without padding': [
      jpegWith(photoshopSegment([unpadded('8BIM', 'odd'), resource(1058, exif(GPS))])),
      { location: PLACE },
    ],
  })
})
