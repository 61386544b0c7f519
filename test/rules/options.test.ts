import { parseArgs } from 'node:util'
import { expect, test } from 'vitest'
import { flagsFor, helpFor, readFlags } from '../../src/command/option-flags.ts'
import { optionsTakenBy, TABLE_OPTIONS } from '../../src/rules/options.ts'
import { RULE_NAMES } from '../../src/rules/rules.ts'
import { resolve, spec } from '../support/contract.ts'

const NAMES = ['include', ...RULE_NAMES, ...TABLE_OPTIONS]
const parse = (...args) => readFlags(NAMES, parseArgs({ args, options: flagsFor(NAMES) }).values)

test.each(['GET /info', 'POST /info', 'POST /batch', 'DELETE /cache'])(
  'openapi.yaml lists the options of %s',
  (route) => {
    const [method, path] = route.split(' ')
    const parameters = spec.paths[path][method.toLowerCase()].parameters.map(resolve)
    const names = parameters.filter((each) => each.in === 'query').map(({ name }) => name)
    expect(names.sort()).toEqual(optionsTakenBy(route).sort())
  },
)

test.each([
  ['--allow JPG,gif --allow image/png', { allow: ['jpeg', 'gif', 'png'] }],
  ['--max-bytes 1.5KiB --min-width 7', { maxBytes: 1536, minWidth: 7 }],
  ['--no-location --include tags', { noLocation: true, include: ['tags'] }],
  ['--separator tab --heading 0', { separator: '\t', heading: 0 }],
])('the flags %s give %j', (line, options) => {
  expect(parse(...line.split(' '))).toStrictEqual(options)
})

test.each([
  ['--max-width 1.5', '--max-width must be a whole number.'],
  ['--max-bytes 5XB', '--max-bytes must be a whole number, or a size in'],
  ['--allow pgn', '--allow has "pgn"'],
  ['--separator ;;', '--separator must be one character'],
  ['--separator "', '--separator must be one character'],
])('the flag %s is refused', (line, message) => {
  expect(() => parse(...line.split(' '))).toThrow(message)
})

test('the help has a line for each flag', () => {
  expect(helpFor(['maxBytes', 'minWidth', 'intact']).split('\n')).toEqual([
    '      --max-bytes SIZE  such as 500000, 500kB or 2MiB',
    '      --min-width N',
    '      --intact          it is not cut short or damaged',
  ])
})
