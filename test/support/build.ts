import { execFileSync } from 'node:child_process'

/** The command and the page are tested as they ship. Types are the type checker's business. */
export default function build() {
  execFileSync('npx', ['tsc', '--noCheck'])
  execFileSync('npm', ['run', 'build:packages'])
  execFileSync('npm', ['run', 'build:page'])
}
