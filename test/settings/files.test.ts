import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readEnvironment } from '../../src/settings/read.ts'
import { scratchFolder } from '../support/net.ts'

function fileWith(text) {
  const path = join(scratchFolder(), 'file')
  writeFileSync(path, text)
  return path
}

test.each([
  ['IMGPEEK_API_KEYS', 'first,second'],
  ['IMGPEEK_METRICS_KEY', 'scraper'],
  ['REDIS_URL', 'redis://:password@a.test'],
  ['IMGPEEK_PROXY_URL', 'http://ann:password@a.test:3128'],
  ['IMGPEEK_ORIGIN_HEADERS', '{\n  "https://a.test": { "Authorization": "Bearer a" }\n}'],
])('%s may come from a file', (name, value) => {
  expect(readEnvironment({ [name]: '', [`${name}_FILE`]: fileWith(`${value}\n`) })).toEqual(
    readEnvironment({ [name]: value }),
  )
})

test('a file may have a key a line, as any editor saves it', () => {
  const IMGPEEK_API_KEYS_FILE = fileWith('\ufefffirst\r\n\r\nsecond\r\n')
  expect(readEnvironment({ IMGPEEK_API_KEYS_FILE }).apiKeys).toEqual(['first', 'second'])
})

test.each([
  ['cannot be read \\(ENOENT\\)', () => '/no/secret'],
  ['cannot be read \\(EISDIR\\)', scratchFolder],
  ['empty file', () => fileWith('\n')],
  ['printable ASCII', () => fileWith('a secret')],
  ['both set', () => fileWith('secret'), 'secret'],
])('the start stops with "%s", and repeats no secret', (complaint, makeFile, IMGPEEK_API_KEYS) => {
  expect(() => readEnvironment({ IMGPEEK_API_KEYS, IMGPEEK_API_KEYS_FILE: makeFile() })).toThrow(
    RegExp(`^IMGPEEK_API_KEYS_FILE (?!.*secret).*${complaint}`),
  )
})
