import { execFileSync } from 'node:child_process'

/** The command and the page are tested as they ship. */
export default function build() {
  execFileSync('npm', ['run', 'build:code'])
  execFileSync('npm', ['run', 'build:page'])
}
