import type { Bytes } from '../bytes.ts'
import { parseMatroska } from '../containers/video/matroska.ts'
import type { MediaFormat } from '../format.ts'

const EBML_SIGNATURE = '\x1a\x45\xdf\xa3'
/** The DocType element: its ID, a size of one to eight bytes, and its value. */
const WEBM_DOC_TYPE = /\x42\x82.{1,8}webm/s

/** The subset of Matroska that browsers play and record. */
export const webm: MediaFormat = {
  id: 'webm',
  mime: 'video/webm',
  extensions: ['webm'],
  kind: 'video',
  label: 'WebM',
  recognizes: (sample) => sample.has(EBML_SIGNATURE) && isWebm(sample),
  parse: (file, detail) => parseMatroska(file, detail, 'audio/webm'),
}

/** Matroska (RFC 9559). */
export const mkv: MediaFormat = {
  id: 'mkv',
  mime: 'video/x-matroska',
  extensions: ['mkv', 'mk3d'],
  kind: 'video',
  label: 'Matroska',
  recognizes: (sample) => sample.has(EBML_SIGNATURE) && !isWebm(sample),
  parse: (file, detail) => parseMatroska(file, detail, 'audio/x-matroska'),
}

function isWebm(sample: Bytes): boolean {
  return WEBM_DOC_TYPE.test(sample.toLatin1())
}
