import { corrupt } from '../../failures.ts'
import { PAUSE, STEP_ITEMS } from '../../parsing.ts'
import { blockReader } from '../block.ts'
import type { Properties } from '../findings.ts'
import { decodeText } from '../text.ts'

const TAG_MARKER = 0x1c
const LEAD_BYTES = 5
const APPLICATION_RECORD = 2
/** In a length, this bit says that the rest is the size of the true length, which follows. */
const EXTENDED = 0x8000

/** The text datasets of the application record. */
const DATASETS: Record<number, string> = {
  3: 'ObjectTypeReference',
  4: 'ObjectAttributeReference',
  5: 'ObjectName',
  7: 'EditStatus',
  8: 'EditorialUpdate',
  10: 'Urgency',
  12: 'SubjectReference',
  15: 'Category',
  20: 'SupplementalCategories',
  22: 'FixtureIdentifier',
  25: 'Keywords',
  26: 'ContentLocationCode',
  27: 'ContentLocationName',
  30: 'ReleaseDate',
  35: 'ReleaseTime',
  37: 'ExpirationDate',
  38: 'ExpirationTime',
  40: 'SpecialInstructions',
  42: 'ActionAdvised',
  45: 'ReferenceService',
  47: 'ReferenceDate',
  50: 'ReferenceNumber',
  55: 'DateCreated',
  60: 'TimeCreated',
  62: 'DigitalCreationDate',
  63: 'DigitalCreationTime',
  65: 'OriginatingProgram',
  70: 'ProgramVersion',
  75: 'ObjectCycle',
  80: 'By-line',
  85: 'By-lineTitle',
  90: 'City',
  92: 'Sub-location',
  95: 'Province-State',
  100: 'Country-PrimaryLocationCode',
  101: 'Country-PrimaryLocationName',
  103: 'OriginalTransmissionReference',
  105: 'Headline',
  110: 'Credit',
  115: 'Source',
  116: 'CopyrightNotice',
  118: 'Contact',
  120: 'Caption-Abstract',
  121: 'LocalCaption',
  122: 'Writer-Editor',
  130: 'ImageType',
  131: 'ImageOrientation',
  135: 'LanguageIdentifier',
}
const REPEATABLE = [4, 12, 20, 25, 26, 27, 45, 47, 50, 80, 85, 118, 122]

/**
 * IPTC's Information Interchange Model, version 4. Its declared character set is often wrong, and
 * is ignored.
 */
export const readIptc = blockReader(['metadata', 'tags'], function* (found, block) {
  const bytes = yield* block.whole(found)
  const properties: Properties = new Map()
  found.iptc.push(properties)
  for (let at = 0, datasets = 0; at < bytes.length; ) {
    // Zeros pad the block, and with some writers each dataset.
    if (bytes.u8(at) === 0) {
      at++
      continue
    }
    if (bytes.u8(at) !== TAG_MARKER) throw corrupt('An IIM dataset lacks its marker.')
    found.spend('entries')
    if (++datasets % STEP_ITEMS === 0) yield PAUSE
    const size = bytes.u16be(at + 3)
    const lengthBytes = size & EXTENDED ? size - EXTENDED : 0
    const length = size & EXTENDED ? bytes.uint(at + LEAD_BYTES, lengthBytes) : size
    const start = at + LEAD_BYTES + lengthBytes
    const value = bytes.slice(start, length)
    if (bytes.u8(at + 1) === APPLICATION_RECORD)
      note(properties, bytes.u8(at + 2), decodeText(value))
    at = start + length
  }
  if (bytes.length < block.length) throw corrupt('The file ends inside an IIM block.')
})

function note(properties: Properties, dataset: number, text: string): void {
  const name = DATASETS[dataset]
  if (!name || text === '') return
  const earlier = properties.get(name)
  if (Array.isArray(earlier)) earlier.push(text)
  else if (!earlier) properties.set(name, REPEATABLE.includes(dataset) ? [text] : text)
}
