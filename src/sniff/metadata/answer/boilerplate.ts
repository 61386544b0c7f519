import type { Metadata } from '../../parts.ts'
import { text, type Value } from './values.ts'

// Cameras and programs fill fields that are meant for people with text of their own.

/** JSON or XML, perhaps behind a label such as `workflow:`. */
const DATA = /^(?:[\w -]{1,32}:\s*)?(?:\{\s*["'}]|\[\s*(?:\{|"[^"]*"\s*[,\]])|<\?xml)/
/** Anything longer was written on purpose. */
const MAX_BOILERPLATE_LENGTH = 256

const BOILERPLATE = [
  // A brand in capitals, which need not be the make: `OLYMPUS DIGITAL CAMERA`.
  /^(?:[A-Z][A-Z\d-]* ){0,4}(?:DIGITAL|Digital) ?(?:STILL|Still)? ?(?:CAMERA|Camera)$/,
  /^(?:SONY DSC|SAMSUNG CAMERA PICTURES|Exif_JPEG_\w+|binary comment|charset=\w+|hellomoto)$/i,
  // Samsung's model names: `<Digimax i5, Samsung #1>`.
  /^<[^<>]*\b(?:samsung|digimax|kenox|vluu)\b[^<>]*>$/i,
  // A file's path or name.
  /^(?:[a-z]:\\|(?:\S*[\\/])?DCIM[\\/]|\d{3}[A-Z_]{5}[\\/])/i,
  /^(?!\w+:\/\/)(?:[\\/].*|\S+)\.(?:jpe?g|png|tiff?|hei[cf]|dng|raw|mp4|mov)$/i,
  /^_?(?:DSC[A-Z]?|IMG|DJI|GOPR|PICT)_?\d[\d_]{3,}$/,
]

/** Words that say only that this is a picture from a camera, and version numbers. */
const GENERIC_WORD =
  /^(?:digital|still|(?:still)?camera|camcorder|dsc|dvc|dcf|exif|jpeg|image|pictures?|default|zoom|hdmi|v?\d+\.[\d.]+)$/
const SEPARATORS = /[\s_,/<>()-]+/

const HUAWEI = /^(?:huawei|honor)/i
const ONE_CODE = /^[a-z_]\w{1,23}$/
/** The parts of Huawei's codes for shooting modes that have a vowel. Most codes have none. */
const MODE_SYLLABLES = /oz|dav|mde|cof|nor|edf|mon|dig|bty|frem|front|burst|smart|soft|vivid?/g

/** Text for people to read, as opposed to a program's data. */
export function words(value: Value): string | undefined {
  const written = text(value)
  return written && !DATA.test(written) ? written : undefined
}

/** A description, unless the camera wrote it. */
export function caption(value: Value, camera: Metadata): string | undefined {
  const written = words(value)
  if (!written || written.length > MAX_BOILERPLATE_LENGTH) return written
  const isBoilerplate =
    BOILERPLATE.some((pattern) => pattern.test(written)) ||
    namesOnlyTheCamera(written, camera) ||
    (HUAWEI.test(camera.make ?? '') && isModeCode(written))
  return isBoilerplate ? undefined : written
}

function namesOnlyTheCamera(written: string, { make = '', model = '' }: Metadata): boolean {
  const wordsOf = (phrase: string) => phrase.toLowerCase().split(SEPARATORS).filter(Boolean)
  const modelWords = wordsOf(model)
  const rest = wordsOf(written).filter((word) => !modelWords.includes(word))
  // A part of a model's name, such as `Galaxy`, may be a true caption.
  if (rest.length === 0) return wordsOf(written).length >= modelWords.length
  return rest.every((word) => GENERIC_WORD.test(word) || wordsOf(make).includes(word))
}

/** Such as `dav`, `fbthdr`, `oznorWO` and `sdr_vivid`. */
function isModeCode(written: string): boolean {
  if (!ONE_CODE.test(written)) return false
  return written.includes('_') || !/[aeiouy]/.test(written.replace(MODE_SYLLABLES, ''))
}
