import { ImgpeekError } from '../../base/errors.ts'
import type { Reply } from '../../network/reply.ts'
import { asWord, elementWord } from './xml.ts'

/** The code and the region come early in an error's document. */
const MAX_BODY_BYTES = 4096
/** These mean what they mean anywhere. */
const ORDINARY = new Set([304, 408, 412, 416, 429])

const BAD_KEYS = 'The store does not accept our AWS credentials'
const WRONG_REGION = 'The bucket is in another region than AWS_REGION'
const EXPLANATIONS = new Map([
  ['NoSuchKey', 'The bucket has no such key'],
  ['NoSuchVersion', 'The object has no such version'],
  ['NoSuchBucket', 'The store has no such bucket'],
  ['MethodNotAllowed', 'That version is a delete marker'],
  ['InvalidObjectState', 'The object is archived, and must be restored first'],
  ['RequestTimeTooSkewed', "Our clock is too far from the store's"],
  ['InvalidAccessKeyId', BAD_KEYS],
  ['SignatureDoesNotMatch', BAD_KEYS],
  ['InvalidToken', BAD_KEYS],
  ['ExpiredToken', 'Our AWS credentials have expired'],
  ['PermanentRedirect', WRONG_REGION],
  ['IllegalLocationConstraintException', WRONG_REGION],
  ['InvalidRegionName', WRONG_REGION],
])

/** How we asked. */
export interface Asker {
  region: string
  isAnonymous: boolean
}

/** Throws what a store's refusal means. A redirect is one too: the object is nowhere else. */
export async function throwIfRefused(reply: Reply, asker: Asker): Promise<void> {
  const { status } = reply
  if (status < 300 || status >= 500 || ORDINARY.has(status)) return
  const body = await startOf(reply)
  const code = elementWord(body, 'Code')
  const region = asWord(reply.field('x-amz-bucket-region')) ?? elementWord(body, 'Region')
  const explanation =
    region && region !== asker.region && status <= 400
      ? `The bucket is in the region ${region}, but AWS_REGION is ${asker.region}`
      : EXPLANATIONS.get(code ?? '')

  const message = `${explanation ?? byStatus(status, asker)} (${code ? `${status} ${code}` : status}).`
  const errorCode = explanation || status >= 400 ? 'origin_rejected' : 'bad_redirect'
  throw new ImgpeekError(errorCode, message, { originStatus: status })
}

function byStatus(status: number, { isAnonymous }: Asker): string {
  if (status < 400) return 'The store redirected, which is not followed for s3:// URLs'
  if (status === 404) return 'The store has no such key or bucket'
  if (status !== 401 && status !== 403) return 'The store refused the request'
  return isAnonymous
    ? 'Access to the object is denied, and no AWS credentials are set'
    : 'Access to the object is denied. Without s3:ListBucket, S3 also says so of one that is missing'
}

async function startOf(reply: Reply): Promise<string> {
  let text = ''
  while (text.length < MAX_BODY_BYTES) {
    const chunk = await reply.next()
    if (!chunk) break
    text += chunk.toString('latin1', 0, MAX_BODY_BYTES)
  }
  return text
}
