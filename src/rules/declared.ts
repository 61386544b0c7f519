import { kindOf } from '../sniff/catalog.ts'
import { MEDIA_KINDS } from '../sniff/info.ts'
import { formatsNamed, namesFormat } from './format-names.ts'

const TIFF_TYPE = /^image\/tiff$/
/** Formats that are a special case of a wider one, whose names registries and libmagic may use. */
const WIDER_NAMES: Record<string, RegExp> = {
  avif: /^(?:image\/heif(?:-sequence)?|heifs?|hif)$/i,
  dng: TIFF_TYPE,
  cr2: TIFF_TYPE,
  nef: TIFF_TYPE,
  arw: TIFF_TYPE,
  pef: TIFF_TYPE,
}

/** Containers of one design. Phones, browsers and editors give each the names of the others. */
const FAMILIES = [
  ['mp4', 'mov', '3gp'],
  ['webm', 'mkv'],
]

/** What an input claims to be. */
export interface Declared {
  /** A media type in lower case, without parameters. */
  contentType?: string | undefined
  filename?: string | undefined
  url?: string | undefined
}

/**
 * The claims that are false for a file of `format`: its media type, its extension, both or neither.
 * An image is judged as if only images existed, so `video/mp4` or a URL's `.mp4` claims nothing of it.
 */
export function falseClaims(declared: Declared, format: string): string[] {
  const { contentType } = declared
  const isMedia = kindOf(format) !== undefined
  const claimingTypes = isMedia ? /^(?:image|video)\/(?!\*$)/ : /^image\/(?!\*$)/
  const extension = extensionOf(declared, isMedia)
  const claims: string[] = []
  if (contentType && claimingTypes.test(contentType) && !describes(contentType, format)) {
    claims.push(contentType)
  }
  if (extension && !describes(extension, format)) claims.push(`.${extension}`)
  return claims
}

function describes(name: string, format: string): boolean {
  const family = FAMILIES.find((members) => members.includes(format)) ?? [format]
  return (
    formatsNamed(name).some((named) => family.includes(named)) ||
    (WIDER_NAMES[format]?.test(name) ?? false)
  )
}

/** Any extension of a file name is a claim. In a URL only a format's is: `/thumb.php` claims nothing. */
function extensionOf({ filename, url }: Declared, isMedia: boolean): string | undefined {
  if (filename !== undefined) {
    const suffixes = filename
      .slice(filename.lastIndexOf('/') + 1)
      .split('.')
      .slice(1)
    // Windows drops dots and spaces from the end of a name, so `a.exe.` is `a.exe`.
    return suffixes.map((suffix) => suffix.trimEnd()).findLast(Boolean)
  }
  const extension = url && /\.(\w+)$/.exec(new URL(url).pathname)?.[1]
  return extension && namesFormat(extension, isMedia ? MEDIA_KINDS : []) ? extension : undefined
}
