/** Where records are kept, as text. No call fails: a store in trouble merely has nothing. */
export interface Store {
  get(key: string): Promise<string | undefined>
  /** Settles once the write is on its way, without waiting for it to be confirmed. */
  set(key: string, value: string, ttlMs: number): Promise<void>
  delete(key: string): Promise<void>
  close(): Promise<void>
}
