/** Header fields by lower-case name. A repeated field is an array. */
export type HeaderFields = Record<string, string | string[] | undefined>

/** A field that may appear only once. Of a repeated one, the first counts. */
export function singleField(headers: HeaderFields, name: string): string | undefined {
  const value = headers[name]
  return (Array.isArray(value) ? value[0] : value)?.trim() || undefined
}

/** A field that is a comma-separated list, its repeats joined. */
export function listField(headers: HeaderFields, name: string): string | undefined {
  const value = headers[name]
  return Array.isArray(value) ? value.join(',') : value
}

/** A field or argument that must be a whole number. */
export function wholeNumber(text: string | undefined): number | undefined {
  return text !== undefined && /^\d+$/.test(text) ? Number(text) : undefined
}

/** An HTTP date in milliseconds. `Date.parse` alone would take "0" for the year 2000. */
export function httpDate(text: string | undefined): number | undefined {
  if (text === undefined || !/\d\d:\d\d:\d\d/.test(text)) return undefined
  // The asctime form names no zone, and means GMT.
  const time = Date.parse(/ \d{4}$/.test(text) ? `${text} GMT` : text)
  return Number.isNaN(time) ? undefined : time
}

/** An entity tag without its quotes and weak mark, for weak comparison (RFC 9110 §8.8.3.2). */
export function opaqueTag(etag: string): string {
  return etag.trim().replace(/^(?:W\/)?"?(.*?)"?$/s, '$1')
}

/** A `Content-Type` in lower case, without its parameters. */
export function mediaType(contentType: string | undefined): string | undefined {
  return contentType?.split(';', 1)[0]?.trim().toLowerCase() || undefined
}
