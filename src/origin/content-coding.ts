import { pipeline, Readable } from 'node:stream'
import { isNativeError } from 'node:util/types'
import { DECODERS } from '../base/content-coding.ts'
import { ImgpeekError } from '../base/errors.ts'
import { listField } from '../base/headers.ts'
import { codeOf } from '../network/failures.ts'
import type { Reply } from '../network/reply.ts'

const MAX_CODINGS = 3

/** The compressions applied, in order. Like browsers, it overlooks labels such as "UTF-8". */
export function codingsOf(reply: Reply): string[] {
  const labels = listField(reply.headers, 'content-encoding')?.toLowerCase().split(',') ?? []
  return labels.map((label) => label.trim()).filter((label) => DECODERS.has(label))
}

/** The reply's body with its compressions undone, inflated no further than it is read. */
export function decodedBody(reply: Reply): AsyncIterable<Buffer> {
  const codings = codingsOf(reply)
  if (codings.length > MAX_CODINGS) {
    throw new ImgpeekError('origin_failed', `The origin compressed over ${MAX_CODINGS} times.`)
  }
  return codings.reduceRight(decode, rawBody(reply))
}

async function* rawBody(reply: Reply): AsyncGenerator<Buffer> {
  for (let chunk = await reply.next(); chunk; chunk = await reply.next()) {
    if (chunk.length > 0) yield chunk
  }
}

async function* decode(encoded: AsyncGenerator<Buffer>, coding: string): AsyncGenerator<Buffer> {
  const first = await encoded.next()
  const decoder = first.done ? undefined : DECODERS.get(coding)?.(first.value.readUInt8(0))
  if (!decoder) return
  decoder.write(first.value)
  try {
    // Errors reach us through the decoder, which the pipeline destroys with them.
    yield* pipeline(Readable.from(encoded, { objectMode: false }), decoder, () => {})
  } catch (cause) {
    if (!(isNativeError(cause) && 'errno' in cause)) throw cause
    const message = `The origin's body is not valid ${coding} data (${codeOf(cause)}).`
    throw new ImgpeekError('origin_failed', message, { cause })
  }
}
