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

test('imports point down the layers only', () => {
  const imports = sources.flatMap((file) =>
    Array.from(read('src', file).matchAll(/(?:from |import ?\(?)'(\.[^']+)'/g), ([, path]) => [
      file,
      posix.join(posix.dirname(file), path),
    ]),
  )
  const depth = (file) => layers.indexOf(layerOf(file))
  expect(imports.length).toBeGreaterThan(sources.length)
  expect(imports.filter(([from, to]) => depth(to) < depth(from))).toEqual([])
})
