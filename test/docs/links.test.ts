import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../support/service.ts'
import { anchorsIn, linksIn, projectFiles, read } from './markdown.ts'

const PAGES = projectFiles('*.md')
const SOURCES = projectFiles('src', 'page', 'deploy', 'scripts', 'bench', '*.yaml', '*.yml')

const isRelative = (link) => !/^[a-z]+:/.test(link)

/** Whether a path from the project's root exists, and has its anchor. */
function resolves(target) {
  const [path, anchor] = target.split('#')
  return existsSync(join(ROOT, path)) && (!anchor || anchorsIn(read(path)).includes(anchor))
}

function targetsOf(page) {
  return linksIn(read(page))
    .filter(isRelative)
    .map((link) => (link.startsWith('#') ? page + link : join(dirname(page), link)))
}

test.for(PAGES)('every relative link in %s resolves', (page) => {
  expect(targetsOf(page).filter((target) => !resolves(target))).toEqual([])
})

test('the README links to every page', () => {
  const linked = targetsOf('README.md').map((target) => target.split('#')[0])
  const manual = projectFiles('docs/*.md', 'CONTRIBUTING.md')
  expect(manual.filter((page) => !linked.includes(page))).toEqual([])
})

test('every page that the code, the API description or a deployment file names exists', () => {
  const named = SOURCES.flatMap((file) =>
    [...read(file).matchAll(/[\w/-]+\.md\b(?:#[\w-]+)?/g)].map(([link]) => ({ file, link })),
  )
  expect(named).not.toEqual([])
  // The help of a setting is copied into docs/, so its links start there.
  expect(named.filter(({ link }) => !resolves(link) && !resolves(`docs/${link}`))).toEqual([])
})

test('a missing page or anchor does not resolve', () => {
  const targets = ['docs/api.md#errors', 'docs/api.md#nothing', 'docs/nothing.md']
  expect(targets.map(resolves)).toEqual([true, false, false])
})

test('every path that CONTRIBUTING.md names exists', () => {
  const paths = read('CONTRIBUTING.md').match(/(?<=`)(?:src|test|scripts|docs)\/[\w./-]*(?=`)/g)
  expect(paths.filter((path) => !resolves(path))).toEqual([])
})
