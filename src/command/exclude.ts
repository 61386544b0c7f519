import { posix, sep } from 'node:path'
import picomatch from 'picomatch'

/** The globs of `--exclude`. Each is compared with a name, a whole path, and the path below a folder. */
export class Exclusions {
  private readonly matches: (path: string) => boolean

  constructor(globs: string[]) {
    const withoutLastSlash = globs.map((glob) => glob.replace(/(?<=.)\/+$/, ''))
    this.matches = picomatch(withoutLastSlash, { dot: true })
  }

  /** Whether the path is left out, itself or with one of its folders below `root`. */
  has(path: string, root: string): boolean {
    const prefix = withSlashes(root).replace(/(?<=[^/])$/, '/')
    const names = withSlashes(path).slice(prefix.length).split('/')
    return names.some((name, at) => {
      if (name === '' || name === '.' || name === '..') return false
      const below = names.slice(0, at + 1).join('/')
      const whole = prefix + below
      return [name, below, whole, posix.normalize(whole)].some((each) => this.matches(each))
    })
  }
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/')
}
