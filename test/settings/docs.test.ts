import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { VERSION } from '../../src/base/version.ts'
import { SERVICE_SETTINGS } from '../../src/settings/settings.ts'

test('the table of settings in the docs is their declaration', () => {
  const page = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8')
  const rows = Object.values(SERVICE_SETTINGS).map(({ variable, schema, help }) => {
    const fallback = String(schema.parse(undefined) ?? '').replace(VERSION, 'VERSION')
    return `| \`${variable}\` | ${fallback || 'none'} | ${help} |`
  })
  const table = page
    .split('| name | default | meaning |\n| --- | --- | --- |\n')[1]
    .split('\n\n')[0]
  expect(table.split('\n')).toEqual(rows)
})
