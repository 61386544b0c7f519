import { listObjects } from '../origin/s3/listing.ts'
import type { ProbeCommand } from './arguments.ts'

export interface BucketObject {
  url: string
  /** Whether the listing already shows that it is not an image, so that it need not be fetched. */
  isSkipped: boolean
}

/** The objects beneath `s3://bucket/prefix/`. */
export async function* listBucket(
  prefix: string,
  { timeoutMs }: ProbeCommand,
): AsyncGenerator<BucketObject> {
  for await (const url of listObjects(prefix, { timeoutMs })) yield { url, isSkipped: false }
}
