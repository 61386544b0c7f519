import type { ImgpeekError } from '../base/errors.ts'
import type { ImageOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'

export interface ProbeAllOptions extends ImageOptions {
  /** Ignores the cache, reads the origin and stores the new answer. */
  refresh?: boolean
  /** The most that the call waits, in milliseconds, queue included. What it cuts off fails. */
  timeout?: number
  /**
   * Gives what is known after this many milliseconds, which may be 0. A URL with no answer yet has the
   * code `pending`, and its fetch goes on in the background. Not with `timeout`, `refresh` or `etag`.
   */
  wait?: number
  /** Abandons the call, which then rejects with the signal's reason. */
  signal?: AbortSignal
}

export interface ProbeEachOptions extends Omit<ProbeAllOptions, 'wait'> {
  /** The most that each URL may take, in milliseconds. Time in the queue does not count. */
  timeout?: number
}

export interface ProbeOptions extends ProbeAllOptions {
  /** The version that you know: a cached answer with this ETag is used, however old. */
  etag?: string
}

/** What became of one URL of a list. `url` is the input, without credentials. */
export type ProbeResult = { index: number; url: string } & (
  | { info: ImageInfo; error?: undefined }
  | { info?: undefined; error: ImgpeekError }
)

/** Reads remote images. It holds connections and a cache, so make one and share it. */
export interface Prober {
  /** @throws {ImgpeekError} When the URL gives no answer, or breaks a rule; its `code` says why. */
  probe(url: string | URL, options?: ProbeOptions): Promise<ImageInfo>
  /** A result for every URL, in input order. One that fails has an `error` and fails no other. */
  probeAll(urls: Iterable<string | URL>, options?: ProbeAllOptions): Promise<ProbeResult[]>
  /**
   * A result for every URL, as each finishes, in flat memory. The list is read as it is needed, and
   * leaving the loop ends the lookups and closes the list. Unlike `probeAll`, it waits for an origin
   * that is silent or answers 429, for about twelve times `timeoutMs`.
   *
   * @example
   * for await (const { url, info, error } of prober.probeEach(rows)) await save(url, info ?? error)
   */
  probeEach(
    urls: Iterable<string | URL> | AsyncIterable<string | URL>,
    options?: ProbeEachOptions,
  ): AsyncGenerator<ProbeResult, void>
  /** Rejects the calls in flight, drops background fetches, and closes every connection. */
  close(): Promise<void>
}
