import { Ajv2020 } from 'ajv/dist/2020.js'
import { expect, test } from 'vitest'
import { RULE_NAMES } from '../../src/rules/rules.ts'
import { openSpec, spec } from '../support/contract.ts'

const sides = { width: 1, height: 1, storedWidth: 1, storedHeight: 1 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1 }
const error = { title: 'Rejected', status: 422, code: 'rejected', detail: 'Too wide.' }
const violation = { rule: 'maxWidth', limit: 1, actual: 2 }

function accepts({ components }, item) {
  const schema = { $ref: '#/components/schemas/BatchItem', components }
  return new Ajv2020({ strict: false }).validate(schema, { index: 0, url: 'data:,', ...item })
}

test('the tests accept what the spec lists', () => {
  expect(accepts(spec, { info })).toBe(true)
  expect(accepts(spec, { error: { ...error, violations: [violation] } })).toBe(true)
})

test.each([
  ['field of an item', { info, novelty: 1 }],
  ['field of an answer', { info: { ...info, novelty: 1 } }],
  ['nested field', { info: { ...info, dpi: { x: 1, y: 1, novelty: 1 } } }],
  ['format', { info: { ...info, format: 'novelty' } }],
  ['codec', { info: { ...info, codec: 'novelty' } }],
  ['code', { error: { ...error, code: 'novelty' } }],
  ['rule', { error: { ...error, violations: [{ ...violation, rule: 'novelty' }] } }],
])('a new %s is valid for a client, but fails the tests until it is listed', (_what, item) => {
  expect([accepts(openSpec, item), accepts(spec, item)]).toEqual([true, false])
})

test('no response is closed', () => {
  const { Part, ...schemas } = openSpec.components.schemas // `unread` names only the parts asked for.
  const operations = Object.values(openSpec.paths).flatMap(Object.values)
  const text = JSON.stringify([schemas, operations.map(({ responses }) => responses)])
  expect(text.match(/"(?:enum|const|maxProperties)":|"additionalProperties":false/g)).toBeNull()
})

test('the spec names every rule', () => {
  const { rule } = spec.components.schemas.Violation.properties
  expect(rule.enum.toSorted()).toEqual(RULE_NAMES.toSorted())
})
