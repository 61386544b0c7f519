import { readFileSync } from 'node:fs'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { expect } from 'vitest'
import { parse } from 'yaml'

/** The spec as callers get it, whose responses are open to new fields and values. */
export const openSpec = parse(readFileSync(new URL('../../openapi.yaml', import.meta.url), 'utf8'))

/** The spec with its schemas closed, so that a field or a value that it does not list fails a test. */
export const spec = JSON.parse(JSON.stringify(openSpec), (_key, node) => {
  if (node?.['x-extensible-enum']) return { ...node, enum: node['x-extensible-enum'] }
  return node?.type === 'object' && node.properties
    ? { additionalProperties: false, ...node }
    : node
})
// An item never has both `url` and `filename`, or both `info` and `error`.
spec.components.schemas.BatchItem.maxProperties = 3

const ajv = new Ajv2020({ strict: false, validateFormats: false })
const validators = new Map()

export function resolve(node) {
  return (
    node?.$ref
      ?.split('/')
      .slice(1)
      .reduce((parent, key) => parent[key], spec) ?? node
  )
}

function expectSchema(value, schema) {
  if (!validators.has(schema)) {
    validators.set(schema, ajv.compile({ ...schema, components: spec.components }))
  }
  const validate = validators.get(schema)
  expect(validate(value) ? [] : validate.errors, JSON.stringify(value)).toEqual([])
}

/** Fails unless openapi.yaml describes this very response. Gives its parsed body. */
export function checkResponse(method, path, { status, headers, text }) {
  const operation = spec.paths[path]?.[method.toLowerCase()]
  const { MethodNotAllowed, BadRequest } = spec.components.responses
  if (!operation) expect(status).toBe(spec.paths[path] ? 405 : 404)
  const unrouted = status === 405 ? MethodNotAllowed : BadRequest
  const described = operation ? resolve(operation.responses[status]) : unrouted
  expect(described, `${method} ${path} may not answer ${status}: ${text}`).toBeDefined()

  for (const [name, header] of Object.entries(described.headers).map(([n, h]) => [n, resolve(h)])) {
    if (header.required)
      expect(headers[name.toLowerCase()], name).toMatch(RegExp(header.schema.pattern ?? '.'))
  }
  if (!described.content) {
    expect(text).toBe('')
    return undefined
  }
  const type = headers['content-type'].split(';')[0]
  // The spec describes NDJSON in words: each line is one item of the JSON form's `results`.
  const isLines = type === 'application/x-ndjson' && path === '/batch'
  const describedType = isLines ? 'application/json' : type
  expect(Object.keys(described.content)).toContain(describedType)
  const whole = described.content[describedType].schema
  const schema = isLines ? whole.properties.results.items : whole
  if (!type.endsWith('json')) return text

  const values = text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
  for (const value of values) expectSchema(value, schema)
  if (type === 'application/problem+json') expect(values[0].status).toBe(status)
  return isLines ? values : values[0]
}
