import { formatsNamed } from './format-names.ts'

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
  if (contentType && isImageType && !formatsNamed(contentType).includes(format)) {
    claims.push(contentType)
  }
  if (extension && !formatsNamed(extension).includes(format)) claims.push(`.${extension}`)
  return claims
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
