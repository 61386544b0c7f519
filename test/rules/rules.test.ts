import { describe, expect, test } from 'vitest'
import { formatsNamed, namesFormat } from '../../src/rules/format-names.ts'
import { violationsOf } from '../../src/rules/rules.ts'
import { FORMATS, MEDIA_FORMATS } from '../../src/sniff/catalog.ts'

const info = { format: 'jpeg', width: 30, height: 40, size: 500, complete: true, frames: 3 }

test.each([
  ['maxBytes', 500, 499],
  ['maxPixels', 1200, 1199],
  ['minWidth', 30, 31],
  ['maxWidth', 30, 29],
  ['minHeight', 40, 41],
  ['maxHeight', 40, 39],
  ['maxFrames', 3, 2],
])('%s holds at %i and breaks at %i', (rule, actual, limit) => {
  expect(violationsOf(info, {}, { [rule]: actual })).toEqual([])
  expect(violationsOf(info, {}, { [rule]: limit })).toEqual([{ rule, limit, actual }])
})

test.each([
  [1920, 1080, '16:9'],
  [1920, 1080, 16 / 9],
  [1920, 1080, String(16 / 9)],
  [300, 400, '1.2:1.6'],
  [1910, 1000, '1.91'],
  [1910, 1000, '1.91:1'],
])('%i by %i is exactly at the aspect ratio %j', (width, height, ratio) => {
  const rules = { minAspectRatio: ratio, maxAspectRatio: ratio }
  const check = (width) => violationsOf({ ...info, width, height }, {}, rules)
  const limit = width / height
  expect(check(width)).toEqual([])
  expect(check(width - 1)).toEqual([
    { rule: 'minAspectRatio', limit, actual: (width - 1) / height },
  ])
  expect(check(width + 1)).toEqual([
    { rule: 'maxAspectRatio', limit, actual: (width + 1) / height },
  ])
})

test.each([
  [{ format: 'mp4', duration: 60, codec: 'vp9' }, []],
  [{ format: 'mp4', duration: 60.001, codec: 'hevc' }, [60.001, 'hevc']],
  [{ format: 'webm' }, [null, null]],
  [{ format: 'gif' }, []],
  [{ format: 'dng' }, []],
])('the rules for video find in %j the values %j', (file, actuals) => {
  const rules = { maxDuration: 60, codecs: ['h264', 'vp9'] }
  const violations = violationsOf({ ...info, ...file }, {}, rules)
  expect(violations.map(({ actual }) => actual)).toEqual(actuals)
})

test.each([
  ['svg', ['png', 'svg'], true],
  ['bmp', ['bmp'], true],
  ['ico', ['ico'], true],
  ['svg', undefined, false],
  ['svg', ['png'], false],
  ['jxl', ['jxl'], false],
  ['mng', ['mng'], false],
  ['gif', ['gif'], false],
  ['webm', ['webm'], false],
])(
  '%s with no count of frames, where allow is %j, passes maxFrames: %s',
  (format, allow, passes) => {
    const violations = violationsOf({ format, width: 1, height: 1 }, {}, { allow, maxFrames: 1 })
    expect(violations.every(({ rule }) => rule !== 'maxFrames')).toBe(passes)
  },
)

test('what cannot be checked is a violation', () => {
  const { size, complete, frames, ...unknown } = info
  expect(
    violationsOf(unknown, {}, { maxBytes: 9, maxFrames: 9, intact: true, noLocation: true }),
  ).toEqual([
    { rule: 'maxBytes', limit: 9, actual: null },
    { rule: 'maxFrames', limit: 9, actual: null },
    { rule: 'intact', limit: true, actual: null },
    { rule: 'noLocation', limit: true, actual: null },
  ])
})

test.each([
  [{}, []],
  [{ contentType: 'image/jpg', filename: 'A.JPEG' }, []],
  [{ contentType: 'image/pjpeg', filename: 'blob' }, []],
  [{ contentType: 'application/octet-stream', filename: 'v1.2.jpg' }, []],
  [{ contentType: 'image/png', filename: 'a.gif' }, ['image/png', '.gif']],
  [{ contentType: 'image/unheard-of' }, ['image/unheard-of']],
  [{ filename: 'a.jpg.php' }, ['.php']],
  [{ filename: 'v1.2/photo' }, []],
  [{ filename: 'a.exe. ' }, ['.exe']],
  [{ filename: '.htaccess' }, ['.htaccess']],
  [{ filename: `a.${'x'.repeat(300)}` }, [`.${'x'.repeat(300)}`]],
  [{ url: 'http://a.test/a.png?as=.jpg' }, ['.png']],
  [{ url: 'http://a.test/thumb.php' }, []],
])('a JPEG declared as %j belies %j', (declared, claims) => {
  expect(violationsOf(info, declared, { matchDeclared: true }).map(({ limit }) => limit)).toEqual(
    claims,
  )
})

test('an AVIF may be declared as a HEIF, but not as a HEIC', () => {
  const claims = (declared) =>
    violationsOf({ ...info, format: 'avif' }, declared, { matchDeclared: true })
  expect(claims({ contentType: 'image/heif', filename: 'a.HIF' })).toEqual([])
  expect(claims({ contentType: 'image/heic', filename: 'a.heic' })).toHaveLength(2)
})

describe('format names', () => {
  test.each(FORMATS)('$id is known by its id, type and extensions', ({ id, mime, extensions }) => {
    for (const name of [id, mime, ...extensions])
      expect(formatsNamed(name.toUpperCase())).toContain(id)
  })

  test.each(FORMATS)('the id $id names no other format', ({ id }) => {
    expect(formatsNamed(id)).toEqual([id])
  })

  test.each([
    ['tif', ['tiff']],
    ['heif', ['heic']],
    ['image/x-ms-bmp', ['bmp']],
    ['image/x-icon', ['ico', 'cur']],
    ['image/vnd.microsoft.icon', ['ico', 'cur']],
    ['image/x-citrix-jpeg', ['jpeg']],
    ['image/x-jp2-codestream', ['j2k']],
    ['image/x-portable-greymap', ['pgm']],
    ['image/svg+xml-compressed', ['svg']],
    ['image/x-cmu-raster', ['ras']],
    ['application/x-photoshop', ['psd']],
    ['video/x-jng', ['jng']],
    ['constructor', []],
  ])('%s names %j', (name, ids) => expect(formatsNamed(name)).toEqual(ids))
})

describe('videos and raw files', () => {
  test.each([
    ['video/mp4', ['mp4']],
    ['video/quicktime', ['mov']],
    ['M4V', ['mp4']],
    ['video/matroska', ['mkv']],
    ['image/x-nikon-nef', ['nef']],
    ['image/tiff', ['tiff']],
    ['video/x-mng', ['mng']],
    ['raw', ['dng', 'cr2', 'cr3', 'nef', 'arw', 'rw2', 'pef']],
  ])('%s names %j', (name, ids) => expect(formatsNamed(name)).toEqual(ids))

  test('no name stands for both an image and something else', () => {
    const names = MEDIA_FORMATS.flatMap(({ id, mime, extensions }) => [id, mime, ...extensions])
    expect(names.filter((name) => namesFormat(name))).toEqual([])
    expect(names.filter((name) => !namesFormat(name, ['video', 'raw']))).toEqual([])
  })

  test.each([
    ['jpeg', { contentType: 'video/mp4', url: 'http://a.test/poster/a.mp4' }, []],
    ['mp4', { contentType: 'video/mp4', filename: 'a.m4v' }, []],
    ['mp4', { contentType: 'video/webm', url: 'http://a.test/a.mkv' }, ['video/webm', '.mkv']],
    ['mp4', { contentType: 'video/quicktime', filename: 'a.3gp' }, []],
    ['mov', { contentType: 'video/mp4', url: 'http://a.test/a.m4v' }, []],
    ['mkv', { contentType: 'video/webm', filename: 'a.webm' }, []],
    ['webm', { contentType: 'video/mp4', filename: 'a.video' }, ['video/mp4', '.video']],
    ['mp4', { contentType: 'image/gif', filename: 'a.gif' }, ['image/gif', '.gif']],
    ['3gp', { contentType: 'video/mp4', filename: 'a.mp4' }, []],
    ['webm', { filename: 'a.mkv' }, []],
    ['nef', { contentType: 'image/tiff', filename: 'a.tif' }, ['.tif']],
  ])('%s declared as %j belies %j', (format, declared, claims) => {
    const violations = violationsOf({ ...info, format }, declared, { matchDeclared: true })
    expect(violations.map(({ limit }) => limit)).toEqual(claims)
  })
})
