/** Where records are kept, as text. No call fails: a store in trouble gives `undefined`. */
export interface Store {
  /** Gives `null` if the key holds nothing. */
  get(key: string): Promise<string | null | undefined>
  /** Writes only if the key holds nothing, and tells whether it did. */
  add(key: string, value: string, ttlMs: number): Promise<boolean | undefined>
  /** Writes only if the key holds something, and gives what that was. */
  replace(key: string, value: string, ttlMs: number): Promise<string | undefined>
  /** Writes a tombstone, now or as soon as it can. */
  invalidate(key: string, epoch: string): Promise<void>
  /** The epoch of a tombstone that is still to be written. What the key holds is then outdated. */
  owed(key: string): string | undefined
  /** Settles once the writes so far are on their way. */
  sent(): Promise<void> | undefined
  close(): Promise<void>
}
