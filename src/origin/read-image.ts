import { ImgpeekError } from '../base/errors.ts'
import { yieldIfLate } from '../base/turn.ts'
import type { Reply } from '../network/reply.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { codingsOf, decodedBody } from './content-coding.ts'
import { checkedRange, coversAll, isPart } from './content-range.ts'
import { type NextStep, RangeSource } from './range-source.ts'
import type { ReadBudget } from './read-budget.ts'
import { badStatus, type FetchSession } from './session.ts'
import { type KnownVersion, unlessUnchanged } from './validators.ts'

/** Reads a remote file as far as its parser needs: by ranges if the origin can, else in one piece. */
export async function readImage(
  session: FetchSession,
  read: ReadOptions,
  known: KnownVersion | undefined,
  budget: ReadBudget,
): Promise<ImageInfo> {
  let result = await readRanges(session, read, budget, known)
  if (result === 'changed') result = await readRanges(session, read, budget)
  // The ranges are unusable, or the file seems to change again, as it does when replicas give the same
  // bytes different ETags. A single reply cannot mix versions.
  if (typeof result === 'string') return readWhole(await session.get(() => ({})), read, budget)
  return result
}

async function readRanges(
  session: FetchSession,
  read: ReadOptions,
  budget: ReadBudget,
  known?: KnownVersion,
): Promise<ImageInfo | Exclude<NextStep, 'more'>> {
  const source = new RangeSource(read, budget)
  let isConditional = false
  let reply = await session.get(({ href }) => {
    const condition = href === known?.href ? unlessUnchanged(known) : {}
    isConditional = Object.keys(condition).length > 0
    return { ...source.headers(), ...condition }
  })
  if (reply.status === 304 && known && isConditional) return known.info

  while (isPart(reply) || reply.status === 416) {
    const result = await source.take(reply)
    if (result !== 'more') return result
    reply = await session.get(() => source.headers())
  }
  // Some origins answer a failed `If-Range` as they would a failed `If-Match`.
  return reply.status === 412 ? 'changed' : readWhole(reply, read, budget)
}

/** Starts a new sniffer at offset 0, so nothing of another version can be mixed in. */
async function readWhole(reply: Reply, read: ReadOptions, budget: ReadBudget): Promise<ImageInfo> {
  requireWholeFile(reply)
  const sniffer = new Sniffer(read)
  const size = codingsOf(reply).length === 0 ? reply.contentLength : undefined
  if (size !== undefined) sniffer.expectSize(size)
  let offset = 0
  for await (const chunk of decodedBody(reply)) {
    const info = budget.push(sniffer, offset, chunk)
    if (info) return info
    offset += chunk.length
    await yieldIfLate()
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
