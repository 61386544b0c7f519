import type { ImageInfo } from '../sniff/info.ts'

/** @deprecated The codec keeps an answer as it is. */
export function infoToRow(info: ImageInfo, _asked: string): [string, unknown][] {
  return Object.entries(info).filter(([, value]) => value !== undefined)
}

/** @deprecated The codec keeps an answer as it is. */
export function infoFromRow(row: [string, unknown][], _asked: string): ImageInfo {
  return Object.fromEntries(row) as unknown as ImageInfo
}
