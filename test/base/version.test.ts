import { expect, test } from 'vitest'
import { readPackageFile } from '../../src/base/package-files.ts'
import { VERSION } from '../../src/base/version.ts'

test('the version is the one in package.json', () => {
  expect(VERSION).toBe(JSON.parse(readPackageFile('package.json')).version)
})
