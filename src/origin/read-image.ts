import { ImgpeekError } from '../base/errors.ts'
import type { Detail, ImageInfo } from '../sniff/info.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { codingsOf, decodedBody } from './content-coding.ts'
import { checkedRange, coversAll, isPart } from './content-range.ts'
import { badStatus } from './failures.ts'
import { RangeSource, type Setback } from './range-source.ts'
import { ReadBudget } from './read-budget.ts'
import type { Reply } from './reply.ts'
import { type KnownVersion, unlessUnchanged } from './validators.ts'
import type { Visit } from './visit.ts'

export interface ReadOptions {
  detail: Detail
  known: KnownVersion | undefined
  maxReadBytes: number
}

/** Reads a remote file as far as its parser needs: by ranges if the origin can, else in one piece. */
export async function readImage(
  visit: Visit,
  { detail, known, maxReadBytes }: ReadOptions,
): Promise<ImageInfo> {
  const budget = new ReadBudget(maxReadBytes)
  let result = await readRanges(visit, detail, budget, known)
  if (result === 'changed') result = await readRanges(visit, detail, budget)
  if (result === 'changed') {
    throw new ImgpeekError('origin_failed', 'The file changed twice while it was being read.')
  }
  return result === 'unusable' ? readWhole(await visit.get(() => ({})), detail, budget) : result
}

async function readRanges(
  visit: Visit,
  detail: Detail,
  budget: ReadBudget,
  known?: KnownVersion,
): Promise<ImageInfo | Exclude<Setback, 'more'>> {
  const source = new RangeSource({ detail }, budget)
  let isConditional = false
  let reply = await visit.get(({ href }) => {
    const condition = href === known?.href ? unlessUnchanged(known) : {}
    isConditional = Object.keys(condition).length > 0
    return { ...source.headers(), ...condition }
  })
  if (reply.status === 304 && known && isConditional) return known.info

  while (isPart(reply) || reply.status === 416) {
    const result = await source.take(reply)
    if (result !== 'more') return result
    reply = await visit.get(() => source.headers())
  }
  return readWhole(reply, detail, budget)
}

/** Starts a new sniffer at offset 0, so nothing of another version can be mixed in. */
async function readWhole(reply: Reply, detail: Detail, budget: ReadBudget): Promise<ImageInfo> {
  requireWholeFile(reply)
  const sniffer = new Sniffer({ detail })
  const size = codingsOf(reply).length === 0 ? reply.contentLength : undefined
  if (size !== undefined) sniffer.expectSize(size)
  let offset = 0
  for await (const chunk of decodedBody(reply)) {
    const info = budget.push(sniffer, offset, chunk)
    if (info) return info
    offset += chunk.length
  }
  return sniffer.end(offset)
}

function requireWholeFile(reply: Reply): void {
  if (!isPart(reply)) {
    if (reply.status === 200 || reply.status === 203) return
    throw badStatus(reply.status, reply.retryAfter)
  }
  const range = checkedRange(reply)
  if (range && coversAll(range)) return
  throw new ImgpeekError('origin_failed', 'The origin sends only parts that were not asked for.', {
    originStatus: reply.status,
  })
}
