import type { Metadata, Tags } from '../../parts.ts'
import { type Findings, type Properties, Prose } from '../findings.ts'
import { caption, words } from './boilerplate.ts'
import { dateTime } from './dates.ts'
import { list, number, positive, rating, term, text, type Value, within } from './values.ts'

/** A kind of block, and the name of a value in it or the way to make one. */
type Source = [kind: keyof Tags | 'video', value: string | ((block: Properties) => Value)]
/** How a value becomes the field, given the fields before it; then its sources, best first. */
type Rule<T> = [convert: (value: Value, soFar: Metadata) => T, ...sources: Source[]]
type Reconciled = Exclude<keyof Metadata, 'contentCredentials'>

const video = (name: string): Source => ['video', name]
const exif = (value: Source[1]): Source => ['exif', value]
const xmp = (value: Source[1]): Source => ['xmp', value]
const iptc = (value: Source[1]): Source => ['iptc', value]
const png = (value: Source[1]): Source => ['text', value]

/** What PhotographicSensitivity says when the true value does not fit it. */
const SATURATED_ISO = 65535
/** APEX values beyond these are placeholders: about 18 hours to 60 ns, and f/0.5 to f/256. */
const TIME_VALUES = { min: -16, max: 24 }
const APERTURE_VALUES = { min: -2, max: 16 }
/** An item of a list that is kept as one text. One in quotes may hold semicolons. */
const LIST_ITEM = /\s*(?:"((?:[^"]|"")*)"\s*(?=;|$)|((?:&#?\w{1,8};|[^;])+))/g
/** IPTC's terms for a picture that a generative model made, changed, or made a part of. */
const GENERATED = /trainedAlgorithmic|compositeSynthetic/i

/** Which source wins for which field. */
const RULES: { [Field in Reconciled]: Rule<Metadata[Field]> } = {
  make: [words, video('Make'), exif('Make'), xmp('tiff:Make')],
  model: [words, video('Model'), exif('Model'), xmp('tiff:Model')],
  lens: [words, video('LensModel'), exif('LensModel'), xmp('exifEX:LensModel'), xmp('aux:Lens')],
  software: [words, video('Software'), exif('Software'), xmp('xmp:CreatorTool'), png(programName)],
  takenAt: [
    dateTime,
    video('DateTimeOriginal'),
    exif(joined('DateTimeOriginal', 'OffsetTimeOriginal')),
    xmp('exif:DateTimeOriginal'),
    xmp('photoshop:DateCreated'),
    iptc(joined('DateCreated', 'TimeCreated')),
  ],
  exposureTime: [
    positive,
    exif('ExposureTime'),
    xmp('exif:ExposureTime'),
    exif(apexTime('')),
    xmp(apexTime('exif:')),
  ],
  fNumber: [
    positive,
    exif('FNumber'),
    xmp('exif:FNumber'),
    exif(apexAperture('')),
    xmp(apexAperture('exif:')),
  ],
  iso: [
    positive,
    exif(sensitivity),
    xmp('exifEX:PhotographicSensitivity'),
    xmp('exif:ISOSpeedRatings'),
  ],
  focalLength: [positive, exif('FocalLength'), xmp('exif:FocalLength')],
  title: [
    words,
    xmp('dc:title'),
    iptc('ObjectName'),
    exif('ImageTitle'),
    exif('XPTitle'),
    png('Title'),
  ],
  headline: [words, xmp('photoshop:Headline'), iptc('Headline')],
  description: [
    caption,
    xmp('dc:description'),
    iptc('Caption-Abstract'),
    exif('ImageDescription'),
    png('Description'),
  ],
  altText: [words, xmp('Iptc4xmpCore:AltTextAccessibility')],
  creators: [
    list,
    xmp('dc:creator'),
    iptc('By-line'),
    exif(separated('Artist')),
    exif(separated('Photographer')),
    exif(separated('XPAuthor')),
    png('Author'),
  ],
  copyright: [
    words,
    xmp('dc:rights'),
    iptc('CopyrightNotice'),
    exif('Copyright'),
    png('Copyright'),
  ],
  credit: [words, xmp('photoshop:Credit'), iptc('Credit')],
  keywords: [list, xmp('dc:subject'), iptc('Keywords'), exif(separated('XPKeywords'))],
  rating: [rating, xmp('xmp:Rating'), exif('Rating')],
  digitalSourceType: [term, xmp('Iptc4xmpExt:DigitalSourceType')],
}

const FIELDS = Object.entries<Rule<unknown>>(RULES).map(([field, [convert, ...sources]]) => ({
  field,
  convert,
  sources,
}))

export function reconcile(found: Findings): Metadata {
  const metadata: Metadata & Record<string, unknown> = {}
  for (const { field, convert, sources } of FIELDS) {
    const value = best(found, sources, (raw) => convert(raw, metadata))
    if (value !== undefined) metadata[field] = value
  }
  if (found.recordedAt) metadata.takenAt ??= found.recordedAt
  const sourceType = metadata.digitalSourceType ?? mainSourceType(found.sourceTypes)
  if (sourceType) metadata.digitalSourceType = sourceType
  if (found.contentCredentials) metadata.contentCredentials = true
  return metadata
}

function best(found: Findings, sources: Source[], convert: (value: Value) => unknown): unknown {
  for (const [kind, name] of sources) {
    for (const block of found[kind]) {
      const raw = typeof name === 'string' ? block.get(name) : name(block)
      const value = raw === undefined ? undefined : convert(raw)
      if (value !== undefined) return value
    }
  }
  return undefined
}

/** Of several C2PA actions, one that used a generative model matters most. Otherwise the first counts. */
function mainSourceType(uris: string[]): string | undefined {
  const types = uris.flatMap((uri) => term(uri) ?? [])
  return types.find((type) => GENERATED.test(type)) ?? types[0]
}

/** Seconds, from APEX's time value. Where the aperture value is 0 too, both stand for unknown. */
function apexTime(prefix: string): Source[1] {
  return (block) => {
    const value = within(TIME_VALUES, block.get(`${prefix}ShutterSpeedValue`))
    const isUnknown = value === 0 && number(block.get(`${prefix}ApertureValue`)) === 0
    return value === undefined || isUnknown ? undefined : 2 ** -value
  }
}

/** The f-number, from APEX's aperture value. */
function apexAperture(prefix: string): Source[1] {
  return (block) => {
    const value = within(APERTURE_VALUES, block.get(`${prefix}ApertureValue`))
    return value ? 2 ** (value / 2) : undefined
  }
}

/** A date, and the field that carries on where it ends. */
function joined(first: string, second: string): Source[1] {
  return (block) =>
    block.has(first) ? `${text(block.get(first))} ${text(block.get(second)) ?? ''}` : undefined
}

/** EXIF keeps a list as one text, with semicolons between the items. */
function separated(name: string): Source[1] {
  return (block) =>
    Array.from(
      words(block.get(name))?.matchAll(LIST_ITEM) ?? [],
      ([, quoted, plain = '']) => quoted?.replaceAll('""', '"') ?? plain.trim(),
    )
}

/** A name has no language: text that has one is a sentence about the software. */
function programName(block: Properties): Value {
  return block instanceof Prose ? undefined : block.get('Software')
}

function sensitivity(block: Properties): Value {
  const stated = number(block.get('PhotographicSensitivity'))
  if (stated !== SATURATED_ISO) return stated
  return (
    positive(block.get('RecommendedExposureIndex')) ?? positive(block.get('ISOSpeed')) ?? stated
  )
}
