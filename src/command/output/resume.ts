import { existsSync } from 'node:fs'
import { type FileHandle, open, rename, rm, stat } from 'node:fs/promises'
import type { ErrorCode } from '../../base/errors.ts'
import { isTransient } from '../../base/transient.ts'
import { isPrefixUrl, isS3Url } from '../../origin/s3/address.ts'
import { type Input, isFolderOrPrefix } from '../inputs.ts'
import { AnsweredRows } from './answered-rows.ts'
import type { Format, ParsedRow } from './formats.ts'
import type { Lock } from './lock.ts'
import type { Output } from './output.ts'
import { RowKeys } from './row-keys.ts'
import { type StoredRow, storedRows } from './stored-rows.ts'

// A list is a stream, so only at its end is it known which stored failures are its own. Until then the
// failures that are worth a retry wait in `FILE.retrying`. Those that no input claimed are then put back.

/** These say nothing about the image: a file that cannot be opened, a bad row, `--public-only`, or a bug. */
const OUR_SIDE_FAILURES = new Set<string>([
  'not_found',
  'invalid_request',
  'invalid_url',
  'forbidden_address',
  'internal',
] satisfies ErrorCode[])

export function retryFileOf(path: string): string {
  return `${path}.retrying`
}

/** What an earlier run left in the output file. */
export class EarlierRun {
  readonly answered = new AnsweredRows()
  readonly toRetry = new RowKeys()
  /** How many of the answered rows are lasting failures. */
  failures = 0
  private readonly path: string
  private readonly format: Format

  constructor(path: string, format: Format) {
    this.path = path
    this.format = format
  }

  /** Gives the input if it has still to be read, and `undefined` if it has its row. */
  ifUnanswered(input: Input): Input | undefined {
    const key = this.format.key(input)
    // A row that cannot be read may have the same key as a good one, whose answer is not its own.
    const isBadRow = 'read' in input && input.isBadRow
    const index = isBadRow ? input.index : this.answered.claim(key, input.index)
    if (index === undefined) return undefined
    this.toRetry.claim(key)
    return { ...input, index }
  }

  /**
   * Call it after the last input. It puts back the failures that were not retried.
   *
   * @returns How many of the file's rows belong to no input of this run.
   */
  async keepOtherRows(output: Output): Promise<number> {
    let count = this.answered.unclaimed
    if (this.toRetry.size === 0) return count
    for await (const rows of storedRows(retryFileOf(this.path), this.format)) {
      const others = rows.filter((row) => !this.toRetry.unclaim(row.key) && !this.isListing(row))
      count += others.length
      await output.write(textOf(others))
    }
    return count
  }

  /** A failure to list a folder or a bucket is not an input's result: the contents take its place. */
  private isListing({ key, failure }: ParsedRow): boolean {
    const name = failure?.name ?? ''
    return key === this.format.key({ index: 0, name, isUrl: false }) && isFolderOrPrefix(name)
  }
}

/**
 * Leaves the output file with its header and the rows that need no retry. Each file is replaced in one
 * step, the retry file first, so a kill at any moment loses no row.
 */
export async function resumeFile(
  path: string,
  format: Format,
  lock: Pick<Lock, 'confirm'>,
): Promise<EarlierRun> {
  const earlier = new EarlierRun(path, format)
  const { answered, toRetry } = earlier
  const retryFile = retryFileOf(path)
  const { mode } = await stat(path)

  /** Writes a new file that then takes the place of `target`. */
  async function replace(target: string, fill: (copy: FileHandle) => Promise<void>): Promise<void> {
    const copyPath = `${target}.resuming`
    // A copy that a killed run left behind is removed, not written through: it could be a link.
    await rm(copyPath, { force: true })
    const copy = await open(copyPath, 'wx', mode)
    try {
      // Some volumes have no modes.
      await copy.chmod(mode).catch(() => {})
      await copy.writeFile(format.header)
      await fill(copy)
      await copy.sync()
      await copy.close()
      lock.confirm()
      await rename(copyPath, target)
    } catch (error) {
      await copy.close()
      await rm(copyPath, { force: true })
      throw error
    }
  }

  function keep(rows: StoredRow[], copy: FileHandle): Promise<void> {
    for (const { key, index, failure } of rows) {
      answered.add(key, index)
      if (failure) earlier.failures++
    }
    return copy.writeFile(textOf(rows))
  }

  function setAside(rows: StoredRow[], copy: FileHandle): Promise<void> {
    for (const { key } of rows) toRetry.add(key)
    return copy.writeFile(textOf(rows))
  }

  await replace(path, (keptCopy) =>
    replace(retryFile, async (retryCopy) => {
      for await (const rows of storedRows(path, format)) {
        // A plain line without a name does not say which input it answers.
        await keep(
          rows.filter((row) => row.key !== '' && !isWorthRetrying(row)),
          keptCopy,
        )
        await setAside(rows.filter(isWorthRetrying), retryCopy)
      }
      answered.seal()
      toRetry.sort()
      if (!existsSync(retryFile)) return
      // A stopped run left these. Those that it did retry have a newer row.
      for await (const rows of storedRows(retryFile, format)) {
        await setAside(
          rows.filter(({ key }) => !answered.has(key) && !toRetry.has(key)),
          retryCopy,
        )
      }
      toRetry.sort()
    }),
  )
  if (toRetry.size === 0) await rm(retryFile)
  return earlier
}

function isWorthRetrying({ failure }: ParsedRow): boolean {
  if (!failure) return false
  const { name, code } = failure
  if (OUR_SIDE_FAILURES.has(code)) return true
  // A store's refusal is often about the credentials, which can expire during a long run.
  if (code === 'origin_rejected' && isS3Url(name)) return true
  return isTransient(failure) || isPrefixUrl(name)
}

function textOf(rows: StoredRow[]): string {
  return rows.map(({ text }) => text).join('')
}
