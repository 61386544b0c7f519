import type { Bytes } from '../bytes.ts'
import { parseMovie } from '../containers/video/movie.ts'
import type { MediaFormat } from '../format.ts'
import { isText } from '../lookalike.ts'

/** The boxes with which a QuickTime file starts if it is older than `ftyp`. */
const OLD_FIRST_BOXES = ['moov', 'mdat', 'wide', 'free', 'skip', 'pnot']

/** The QuickTime File Format, from which the other two descend. */
export const mov: MediaFormat = {
  id: 'mov',
  mime: 'video/quicktime',
  extensions: ['mov', 'qt', 'mqv'],
  kind: 'video',
  label: 'QuickTime',
  recognizes: (sample) => hasMajorBrand(sample, 'qt  ') || startsWithoutBrand(sample),
  parse: parseMovie,
}

/** 3GPP TS 26.244, and 3GPP2's variant of it. */
export const threeGp: MediaFormat = {
  id: '3gp',
  mime: 'video/3gpp',
  extensions: ['3gp', '3gpp', '3g2'],
  kind: 'video',
  label: '3GP',
  recognizes: (sample) => hasMajorBrand(sample, '3g'),
  parse: parseMovie,
}

/** An ISO base media file (ISO/IEC 14496-12) of any brand that no other format has. */
export const mp4: MediaFormat = {
  id: 'mp4',
  mime: 'video/mp4',
  extensions: ['mp4', 'm4v', 'f4v', 'mp4v', 'mpg4'],
  kind: 'video',
  label: 'MP4',
  recognizes: (sample) =>
    hasMajorBrand(sample, '') &&
    !['qt  ', '3g', 'crx '].some((brand) => hasMajorBrand(sample, brand)),
  parse: parseMovie,
}

function hasMajorBrand(sample: Bytes, prefix: string): boolean {
  return sample.has('\0') && sample.has('ftyp', 4) && sample.has(prefix, 8)
}

function startsWithoutBrand(sample: Bytes): boolean {
  // Only the media data can be so long that the first byte of its size is not 0.
  if (sample.has('mdat', 4)) return !isText(sample)
  return sample.has('\0') && OLD_FIRST_BOXES.some((type) => sample.has(type, 4))
}
