import { execFileSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../support/service.ts'

const FENCED = /^(<!-- not run: .+ -->\n)?```(\w*)\n([\s\S]*?)^```$/gm

export const read = (path) => readFileSync(join(ROOT, path), 'utf8')

/** The project's files that match git's path patterns, committed or not. */
export function projectFiles(...patterns) {
  const args = ['ls-files', '--cached', '--others', '--exclude-standard', '--', ...patterns]
  const paths = execFileSync('git', args, { cwd: ROOT, encoding: 'utf8' }).split('\n')
  return paths.filter((path) => path && existsSync(join(ROOT, path)))
}

/** The fenced blocks, except those below a comment `<!-- not run: the reason -->`. */
export function examplesIn(markdown) {
  return [...markdown.matchAll(FENCED)]
    .filter(([, notRun]) => !notRun)
    .map(([, , language, text]) => ({ language, text }))
}

/** The commands of a `console` block, each with the output that is shown below it. */
export function commandsIn(text) {
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((part) => {
      const [command] = /^(?:.*\\\n)*.*/.exec(part)
      return { command, shown: part.slice(command.length).trim() }
    })
}

/**
 * Whether a command printed what a page shows. `…` stands for any text within a line, and an
 * indented line continues the line above. Lines may come in any order, as a list's results do.
 */
export function isShownAs(printed, shown) {
  const unmatched = linesOf(printed)
  for (const line of linesOf(shown.replace(/\n +/g, ''))) {
    const pattern = new RegExp(`^${line.split('…').map(escapeRegExp).join('.*')}$`)
    const at = unmatched.findIndex((each) => pattern.test(each))
    if (at < 0) return false
    unmatched.splice(at, 1)
  }
  return unmatched.length === 0
}

/** The targets of links and images, outside code. */
export function linksIn(markdown) {
  const prose = markdown.replace(FENCED, '').replace(/`[^`\n]*`/g, '')
  const links = prose.matchAll(/\]\(([^)\s]+)\)|\b(?:src|href)="([^"]+)"|^\[[^\]]+\]: (\S+)/gm)
  return [...links].map((match) => match[1] ?? match[2] ?? match[3])
}

/** The anchors that GitHub gives to the headings. */
export function anchorsIn(markdown) {
  return [...markdown.replace(FENCED, '').matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
}

/** Trimming also removes the byte-order mark of a CSV file. */
const linesOf = (text) =>
  text
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean)

const escapeRegExp = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
