import { wholeNumber } from '../base/headers.ts'
import type { Reply } from '../network/reply.ts'

export interface ContentRange {
  start: number
  /** The offset after the last byte. */
  end: number
  total: number | undefined
}

/** The part of the file that a 206 holds, unless its `Content-Range` is absent or impossible. */
export function checkedRange(reply: Reply): ContentRange | undefined {
  const match = /^bytes[ =](\d{1,15})-(\d{1,15})\/(\d{1,15}|\*)$/i.exec(contentRange(reply))
  if (!match) return undefined
  const start = Number(match[1])
  const end = Number(match[2]) + 1
  const total = wholeNumber(match[3])
  const fits = start < end && end <= (total ?? end)
  const agrees = (reply.contentLength ?? end - start) === end - start
  return fits && agrees ? { start, end, total } : undefined
}

/** Some servers send a part under a 200, whose length must not pass for the file's. */
export function isPart(reply: Reply): boolean {
  if (reply.status !== 200) return reply.status === 206
  const range = reply.contentLength === undefined ? undefined : checkedRange(reply)
  return range !== undefined && !coversAll(range)
}

export function coversAll({ start, end, total }: ContentRange): boolean {
  return start === 0 && end === total
}

/** The file's length as a 416 states it. */
export function unsatisfiedTotal(reply: Reply): number | undefined {
  return wholeNumber(/^bytes \*\/(\d{1,15})$/i.exec(contentRange(reply))?.[1])
}

function contentRange(reply: Reply): string {
  const value = reply.headers['content-range']
  return typeof value === 'string' ? value.trim() : ''
}
