import {
  closeSync,
  fstatSync,
  fsyncSync,
  openSync,
  realpathSync,
  rmSync,
  type Stats,
} from 'node:fs'
import { extname } from 'node:path'
import { ImgpeekError } from '../../base/errors.ts'
import { sniffFile } from '../../library/sniff-file.ts'
import { MEDIA_KINDS } from '../../sniff/info.ts'
import type { ProbeCommand } from '../arguments.ts'
import { isNamedAsImage, isNoImage, isSameFile, statsOf } from '../files.ts'
import { backUp } from './backup.ts'
import type { Format } from './formats.ts'
import { type Lock, lockFile } from './lock.ts'
import {
  exitUnfinished,
  exitUnwritable,
  fileOutput,
  type Output,
  standardOutput,
  streamOutput,
} from './output.ts'
import { type EarlierRun, resumeFile, retryFileOf } from './resume.ts'

/** Where the results go, made ready for them. */
export interface Destination {
  output: Output
  /** With `--resume`. The file then has its header already. */
  earlier?: EarlierRun
  /** What the user should know before the work starts. */
  warnings?: string[]
  /** Call it after the last row. */
  close?(): void
}

/** These stand for something that the shell has opened, perhaps to append to it. */
const DESCRIPTOR_PATH = /^\/(?:dev\/std(?:out|err)|(?:dev|proc\/self)\/fd\/\d+)$/
const TEXT_EXTENSION = /^(?:|\.(?:txt|text|log|out|\d+))$/i
const BINARY_EXTENSION = /^\.(?:gz|zst|bz2|xz|zip|parquet|xlsx?|ods)$/i
const NO_LOCK: Lock = { confirm() {}, release() {} }

/** Opens the path of `--output`, and destroys nothing that is there. */
export async function openDestination(
  path: string,
  command: ProbeCommand,
  format: Format,
): Promise<Destination> {
  const stats = statsOf(path)
  if (stats?.isFile()) checkIsNoInput(stats, command)
  if (DESCRIPTOR_PATH.test(path) || (stats && !stats.isFile())) {
    if (command.resume) throw refused('It is not a regular file, so it cannot be resumed.')
    return { output: openStream(path, stats) }
  }
  if (stats && (await isImage(path))) {
    throw refused('It is an image, which would be overwritten. Name a file for the results.')
  }
  // This shows that the file may be written, and makes the target of a broken link.
  closeSync(openSync(path, 'a'))
  const file = realpathSync(path)
  const lock = await takeLock(file, path)
  // Whoever deleted the results wants to start again.
  if (!stats) rmSync(retryFileOf(file), { force: true })
  const earlier = command.resume ? await resumeFile(file, format, lock) : undefined
  const backup = earlier ? undefined : await backUp(file)

  const descriptor = openSync(file, 'a')
  const unlocked = fileOutput(descriptor, path)
  return {
    earlier,
    warnings: [
      backup && `What ${path} held is now in ${backup}. To go on with a file, use --resume.`,
      extensionWarning(path, command),
    ].filter((warning) => warning !== undefined),
    output: {
      isTerminal: false,
      write(text) {
        lock.confirm()
        return unlocked.write(text)
      },
    },
    close() {
      try {
        // A network file system may report a full disk only now.
        fsyncSync(descriptor)
        closeSync(descriptor)
      } catch (error) {
        const { code } = error as NodeJS.ErrnoException
        // These mean only that the file system has no `fsync`.
        if (code !== 'EINVAL' && code !== 'ENOTSUP') exitUnwritable(path, error)
      }
      lock.confirm()
      if (earlier) rmSync(retryFileOf(file), { force: true })
      lock.release()
    },
  }
}

/** A pipe, a device or an open descriptor is only written to: it is not emptied, locked or backed up. */
function openStream(path: string, stats: Stats | undefined): Output {
  if (isSameFile(stats, fstatSync(1))) return standardOutput()
  // A socket cannot be opened by its path.
  if (stats?.isSocket() && isSameFile(stats, fstatSync(2))) {
    return streamOutput(process.stderr.on('error', (error) => exitUnwritable(path, error)))
  }
  return fileOutput(openSync(path, 'a'), path)
}

async function takeLock(file: string, name: string): Promise<Lock> {
  try {
    return await lockFile(file, (error) =>
      error.code === 'ENOENT'
        ? exitUnfinished(`Another command has taken over ${name}, so this one stops.`)
        : exitUnwritable(name, error),
    )
  } catch (error) {
    // An empty file may have been made for us in a folder where we can make nothing.
    const { code } = error as NodeJS.ErrnoException
    if ((code === 'EACCES' || code === 'EROFS') && statsOf(file)?.size === 0) return NO_LOCK
    throw error
  }
}

function checkIsNoInput(output: Stats, { inputs, lists }: ProbeCommand): void {
  for (const name of [...inputs, ...lists]) {
    if (isSameFile(name === '-' ? fstatSync(0) : statsOf(name), output)) {
      throw refused('It is also an input, which would be overwritten.')
    }
  }
}

/** A damaged image counts only by its name, since a line of results may start like an image. */
function isImage(path: string): Promise<boolean> {
  const options = { also: MEDIA_KINDS }
  return sniffFile(path, options).then(
    () => true,
    (error) => statsOf(path)?.size !== 0 && !isNoImage(error) && isNamedAsImage(path, options),
  )
}

function extensionWarning(path: string, { format }: ProbeCommand): string | undefined {
  const extension = extname(path)
  if (format === 'line' && !TEXT_EXTENSION.test(extension)) {
    return `Warning: imgpeek cannot write ${extension}, so ${path} gets plain lines, without failures or a table's other cells. For those, name it .csv or .jsonl.`
  }
  if (!BINARY_EXTENSION.test(extension)) return undefined
  return `Warning: imgpeek cannot write ${extension}, so ${path} gets ${format.toUpperCase()} as plain text.`
}

function refused(message: string): ImgpeekError {
  return new ImgpeekError('invalid_request', message)
}
