import { ImgpeekError } from '../../base/errors.ts'
import { singleField } from '../../base/headers.ts'
import type { Reply } from '../../network/reply.ts'
import type { AwsReply } from './client.ts'
import { isRetriable } from './retry.ts'
import { asWord, elementText, elementWord } from './xml.ts'

/** The code, the message and the region come early in an error's XML. */
const MAX_BODY_BYTES = 4096
/** These statuses mean the same from a store as from any origin, and are handled with those. */
const ORDINARY_STATUSES = new Set([304, 412, 416, 429])

const BAD_CREDENTIALS = 'The store does not accept our AWS credentials'
const WRONG_REGION = 'The bucket is in another region than AWS_REGION'
const EXPLANATIONS = new Map([
  ['NoSuchKey', 'The bucket has no such key'],
  ['NoSuchVersion', 'The object has no such version'],
  ['NoSuchBucket', 'The store has no such bucket'],
  ['MethodNotAllowed', 'That version is a delete marker'],
  ['InvalidObjectState', 'The object is archived, and must be restored first'],
  ['RequestTimeTooSkewed', "Our clock is too far from the store's"],
  ['InvalidAccessKeyId', BAD_CREDENTIALS],
  ['SignatureDoesNotMatch', BAD_CREDENTIALS],
  ['InvalidToken', BAD_CREDENTIALS],
  ['ExpiredToken', 'Our AWS credentials have expired'],
  ['PermanentRedirect', WRONG_REGION],
  ['IllegalLocationConstraintException', WRONG_REGION],
  ['InvalidRegionName', WRONG_REGION],
  ['SlowDown', 'The store asks for fewer requests'],
])

/** What was asked of the store, and how. */
export interface RequestFacts {
  subject: 'object' | 'listing'
  region: string
  isAnonymous: boolean
}

/** The error that a reply for an object stands for, if any. A redirect is an error too. */
export async function readRefusal(
  reply: Reply,
  request: RequestFacts,
): Promise<ImgpeekError | undefined> {
  const { status, headers, retryAfter } = reply
  if (status < 300 || ORDINARY_STATUSES.has(status)) return undefined
  return explainRefusal({ status, headers, text: await startOfBody(reply) }, request, retryAfter)
}

/** The store's own message is never repeated, since it names accounts, roles and keys. */
export function explainRefusal(
  { status, headers, text }: AwsReply,
  request: RequestFacts,
  retryAfter?: number,
): ImgpeekError {
  const code = elementWord(text, 'Code')
  const region = asWord(singleField(headers, 'x-amz-bucket-region')) ?? elementWord(text, 'Region')
  const known =
    region && region !== request.region && status <= 400
      ? `The bucket is in the region ${region}, but AWS_REGION is ${request.region}`
      : EXPLANATIONS.get(code ?? '')
  const cited = `(${code ? `${status} ${code}` : status})`

  if (status >= 500 || isRetriable(status, code)) {
    const message = `${known ?? 'The store failed'} ${cited}.`
    return new ImgpeekError('origin_failed', message, { originStatus: status, retryAfter })
  }
  const message = `${known ?? explainStatus(status, text, request)} ${cited}.`
  const errorCode = known || status >= 400 ? 'origin_rejected' : 'bad_redirect'
  return new ImgpeekError(errorCode, message, { originStatus: status })
}

function explainStatus(status: number, xml: string, request: RequestFacts): string {
  if (status < 400) return 'The store redirected, which is not followed for s3:// URLs'
  if (status === 404) return 'The store has no such key or bucket'
  if (status === 401 || status === 403) return explainDenial(xml, request)
  return 'The store refused the request'
}

function explainDenial(xml: string, { subject, isAnonymous }: RequestFacts): string {
  const denied = `Access to the ${subject} is denied`
  if (isAnonymous) {
    return `${denied}, and no AWS credentials are set: set AWS_PROFILE or AWS_ACCESS_KEY_ID`
  }
  const action = deniedAction(elementText(xml, 'Message') ?? '')
  const lacking = `${denied}: our credentials are not allowed ${action}`
  if (subject === 'listing') return action ? lacking : `${denied}. It needs s3:ListBucket`
  if (action === 's3:ListBucket') return `${lacking}, which S3 says when the key is missing`
  if (action) return lacking
  return `${denied}. It needs s3:GetObject. Without s3:ListBucket, S3 also denies a missing key`
}

function deniedAction(message: string): string | undefined {
  const named = /not authorized to perform:? ([a-z\d-]{1,32}:\w{1,64})\b/.exec(message)?.[1]
  // KMS words a denial like this when the key belongs to another account.
  return named ?? (message.startsWith('The ciphertext refers to') ? 'kms:Decrypt' : undefined)
}

/** A body that breaks off is no further error: the status already says enough. */
async function startOfBody(reply: Reply): Promise<string> {
  let text = ''
  while (text.length < MAX_BODY_BYTES) {
    const chunk = await reply.next().catch(ignoreBrokenBody)
    if (!chunk) break
    text += chunk.toString('latin1', 0, MAX_BODY_BYTES)
  }
  return text
}

function ignoreBrokenBody(error: unknown): undefined {
  if (error instanceof ImgpeekError && error.code === 'origin_failed') return undefined
  throw error
}
