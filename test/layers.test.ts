import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from './support/service.ts'

const read = (...path) => readFileSync(join(ROOT, ...path), 'utf8')

// The rule is stated once: as the table of layers in the docs, top to bottom.
const table = read('docs/architecture.md').split('## Layers')[1].split('\n## ')[0]
const layers = ['entries', ...Array.from(table.matchAll(/^\| `(\w+)\/` \|/gm), ([, name]) => name)]
const layerOf = (file) => (file.includes('/') ? file.split('/')[0] : 'entries')
const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) =>
  file.endsWith('.ts'),
)

test('every folder of src is a layer', () => {
  expect(new Set(sources.map(layerOf))).toEqual(new Set(layers))
})

/** Each file's imports within `src`, those of types included. */
const importsOf = new Map(
  sources.map((file) => [
    file,
    Array.from(read('src', file).matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g), ([, path]) =>
      posix.join(posix.dirname(file), path),
    ),
  ]),
)

test('imports point down the layers only', () => {
  const imports = [...importsOf].flatMap(([from, targets]) => targets.map((to) => [from, to]))
  const depth = (file) => layers.indexOf(layerOf(file))
  expect(imports.length).toBeGreaterThan(sources.length)
  expect(imports.filter(([from, to]) => depth(to) < depth(from))).toEqual([])
})

test('no file imports itself by way of others, not even for a type', () => {
  const cycles = []
  const visited = new Set()
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '))
    if (visited.has(file)) return
    visited.add(file)
    for (const imported of importsOf.get(file) ?? []) visit(imported, [...path, file])
  }
  for (const file of sources) visit(file, [])
  expect(cycles).toEqual([])
})
