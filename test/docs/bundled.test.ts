import { expect, test } from 'vitest'
import { read } from './markdown.ts'

test('the security page names every package that is bundled, and none that npm installs', () => {
  const { dependencies, devDependencies } = JSON.parse(read('package.json'))
  const cells = read('docs/security.md').match(/^\| `[^|]+/gm)
  const named = cells.join().match(/(?<=`)[@\w][^` ]*(?=`)/g)
  const licences = read('dist/LICENSES.txt')
  const bundled = Object.keys(devDependencies).filter((name) => licences.includes(`\n\n${name} `))

  expect(bundled).toContain('undici')
  const isNamed = (name) => named.includes(name) || named.includes(name.replace(/\/.*/, '/*'))
  expect(bundled.filter((name) => !isNamed(name))).toEqual([])
  expect(named.filter((name) => name in dependencies)).toEqual([])
})
