import { formatsNamed } from './format-names.ts'

/** An AVIF is a HEIF, and registries and libmagic may call it that. */
const ANY_HEIF = /^(?:image\/heif(?:-sequence)?|heifs?|hif)$/i

/** What an input claims to be. */
export interface Declared {
  /** A media type in lower case, without parameters. */
  contentType?: string | undefined
  filename?: string | undefined
  url?: string | undefined
}

/** The claims that a file of `format` belies: its media type, its extension, both or neither. */
export function falseClaims(declared: Declared, format: string): string[] {
  const { contentType } = declared
  const isImageType = contentType?.startsWith('image/') && contentType !== 'image/*'
  const extension = extensionOf(declared)
  const claims: string[] = []
  if (contentType && isImageType && !describes(contentType, format)) {
    claims.push(contentType)
  }
  if (extension && !describes(extension, format)) claims.push(`.${extension}`)
  return claims
}

function describes(name: string, format: string): boolean {
  return formatsNamed(name).includes(format) || (format === 'avif' && ANY_HEIF.test(name))
}

/** Any extension of a file name is a claim. In a URL only an image's is: `/thumb.php` claims nothing. */
function extensionOf({ filename, url }: Declared): string | undefined {
  if (filename !== undefined) {
    const suffixes = filename.split('.').slice(1)
    // Windows drops dots and spaces from the end of a name, so `a.exe.` is `a.exe`.
    return suffixes.map((suffix) => suffix.trimEnd()).findLast(Boolean)
  }
  const extension = url && /\.(\w+)$/.exec(new URL(url).pathname)?.[1]
  return extension && formatsNamed(extension).length > 0 ? extension : undefined
}
