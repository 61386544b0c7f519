import { listObjects } from '../origin/s3/listing.ts'
import type { ProbeCommand } from './arguments.ts'
import { isNamedAsImage } from './files.ts'

export interface BucketObject {
  url: string
  /** Whether the listing already shows that it is not an image, so that it need not be fetched. */
  isSkipped: boolean
}

/** The objects beneath `s3://bucket/prefix/`. */
export async function* listBucket(
  prefix: string,
  { timeoutMs, fetching, options }: ProbeCommand,
): AsyncGenerator<BucketObject> {
  const entries = listObjects(prefix, { timeoutMs, proxyUrl: fetching.proxyUrl })
  for await (const { url, isEmpty } of entries) {
    yield { url, isSkipped: isEmpty && !isNamedAsImage(url, options) }
  }
}
