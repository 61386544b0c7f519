import { ImgpeekError } from '../base/errors.ts'
import type { Reply } from '../network/reply.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { endPaced } from '../sources/paced.ts'
import { codingsOf, decodedBody } from './content-coding.ts'
import { checkedRange, coversAll, isPart } from './content-range.ts'
import { type NextStep, RangeSource } from './range-source.ts'
import { badStatus, type FetchSession } from './session.ts'
import { type KnownVersion, unlessUnchanged } from './validators.ts'

/** Reads a remote file as far as its parser needs: by ranges if the origin can, else in one piece. */
export async function readImage(
  session: FetchSession,
  read: ReadOptions,
  known: KnownVersion | undefined,
): Promise<ImageInfo> {
  try {
    let result = await readRanges(session, read, known)
    if (result === 'changed') result = await readRanges(session, read)
    if (typeof result !== 'string') return result
    // The ranges are unusable, or the file seems to change again, as it does when replicas give the
    // same bytes different ETags. A single reply cannot mix versions.
    return await readWhole(session, await session.get(() => ({})), read)
  } catch (error) {
    const isRejected = error instanceof ImgpeekError && error.code === 'origin_rejected'
    if (!isRejected || !session.wasServedAfterRedirect) throw error
  }
  // The redirect led to an address that works only once.
  session.startOver()
  return readWhole(session, await session.get(() => ({})), read)
}

async function readRanges(
  session: FetchSession,
  read: ReadOptions,
  known?: KnownVersion,
): Promise<ImageInfo | Exclude<NextStep, 'more'>> {
  const source = new RangeSource(read, session)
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
    reply = await session.getMore(() => source.headers())
  }
  // Some origins answer a failed `If-Range` as they would a failed `If-Match`.
  return reply.status === 412 ? 'changed' : readWhole(session, reply, read)
}

/** Starts a new sniffer at offset 0, so nothing of another version can be mixed in. */
async function readWhole(
  session: FetchSession,
  reply: Reply,
  read: ReadOptions,
): Promise<ImageInfo> {
  requireWholeFile(reply)
  const sniffer = new Sniffer(read)
  const size = codingsOf(reply).length === 0 ? reply.contentLength : undefined
  if (size !== undefined) sniffer.expectSize(size)
  let offset = 0
  for await (const chunk of decodedBody(reply)) {
    const info = await session.budget.push(sniffer, offset, chunk)
    if (info) return info
    offset += chunk.length
    await session.lease.hold(sniffer.heldBytes)
  }
  return endPaced(sniffer, offset)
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
