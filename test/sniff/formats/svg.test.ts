import { gzipSync } from 'node:zlib'
import { describe } from 'vitest'
import { cases, corrupt, pastLimit, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'
import { SVG_WIDTHS } from '../support/svg-widths.ts'

const root = '<svg xmlns="http://www.w3.org/2000/svg" width="21" height="13"/>'
const sized = (
  attributes: string,
  width: number,
  height: number,
  sizedBy: string,
): [string, object] => [`<svg ${attributes}>`, { width, height, sizedBy }]
const utf16 = (text: string) => Buffer.from(text, 'utf16le')

describe('the size', () => {
  cases({
    'in and pt': sized('width="1in" height="72PT"', 96, 96, 'attributes'),
    'mm and cm': sized('width="210mm" height="29.7cm"', 794, 1123, 'attributes'),
    'em, pc': sized('width="2em" height="3pc"', 32, 48, 'attributes'),
    'exponents and signs': sized('width="1e2" height=" +.5E2px "', 100, 50, 'attributes'),
    'less than a pixel': sized('width="0.2" height="0"', 1, 1, 'attributes'),
    'a viewBox alone': sized('viewBox="-5,-5\n20.4, 10.5"', 20, 11, 'viewBox'),
    'a viewBox without separators': sized('viewBox="0-1 20 10"', 20, 10, 'viewBox'),
    'a width and a ratio': sized('width="50" height="100%" viewBox="0 0 2 1"', 50, 25, 'viewBox'),
    'a height and a ratio': sized('width="auto" height="50" viewBox="0 0 2 1"', 100, 50, 'viewBox'),
    'a negative side': sized('width="-4" height="50" viewBox="0 0 2 1"', 100, 50, 'viewBox'),
    'one side alone': sized('width="50"', 50, 150, 'default'),
    'an empty viewBox': sized('viewBox="0 0 0 0"', 300, 150, 'default'),
    'other widths': sized('stroke-width="2" x:width="3" a=" width=\'4\'"', 300, 150, 'default'),
    'spaces and a > in a value': sized(
      "a='>\">' width = '21'\theight\n=\n'13'",
      21,
      13,
      'attributes',
    ),
    'character references': sized('width="&#50;&#x31;" height="13"', 21, 13, 'attributes'),
    'past any number': ['<svg width="1e300" height="1">', corrupt('size of')],
  })
})

// test/acceptance/svg.test.ts holds the same table against Chromium.
describe('lengths that CSS computes', () => {
  cases(
    Object.fromEntries(
      SVG_WIDTHS.map(([attributes, width]) => [
        attributes.slice(-70),
        [`<svg ${attributes} height="5">`, { width }],
      ]),
    ),
  )
  cases({
    'part of a page that is not there': sized('width="calc(50% + 9px)"', 300, 150, 'default'),
    'brackets nested without end': sized(`width="calc${'('.repeat(1000)}"`, 300, 150, 'default'),
  })
})

describe('the way to the root', () => {
  const laughs = '<!ENTITY a "&b;&b;"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "file:///size">'
  cases({
    'a UTF-8 mark': [`\xef\xbb\xbf\n${root}`, SIZE],
    'UTF-16, big-endian': [utf16(`\ufeff<!--\u3e2d\u2d2d-->${root}`).swap16(), SIZE],
    'UTF-16 with no mark': [utf16(root), SIZE],
    'UTF-32': [['\xff\xfe\0\0', [...root].map((character) => `${character}\0\0\0`)], SIZE],
    'gzip, then UTF-16': [gzipSync(utf16(`\ufeff${root}`)), SIZE],
    'gzip that is hardly compressed': [
      gzipSync(`<!--${'x'.repeat(9000)}-->${root}`, { level: 0 }),
      SIZE,
    ],
    'a prefixed root': [
      '<s:svg xmlns:s="http://www.w3.org/2000/svg" width="21" height="13">',
      SIZE,
    ],
    'a root in a comment': [`<?xml version="1.0"?><!--<svg width="1">--><?pi > ?>${root}`, SIZE],
    'a DOCTYPE with traps': [
      `<!DOCTYPE svg SYSTEM "a>[" [<!-- ' ] --><!ENTITY e "]><svg>">]>${root}`,
      SIZE,
    ],
    'an entity': ['<!DOCTYPE svg [<!ENTITY w \'21\'>]><svg width="&w;" height="13">', SIZE],
    'entities that loop or load': [
      `<!DOCTYPE svg [${laughs}]><svg width="&a;" height="&c;">`,
      { width: 300, height: 150 },
    ],
    'a huge attribute': [`<svg a="${'>'.repeat(2_000_000)}" width="21" height="13">`, SIZE],
    'many attributes': [`<svg ${'a=">" '.repeat(100_000)} width="21" height="13">`, SIZE],
    'a comment past the limit': [
      `<!--${' '.repeat(9_000_000)}-->${root}`,
      pastLimit('bytes of text'),
    ],
    'too many comments': ['<!---->'.repeat(260_000), pastLimit('tokens')],
    'too many attributes': [`<svg ${'a="" '.repeat(260_000)}>`, pastLimit('attributes')],
    'a gzip bomb': [gzipSync(Buffer.alloc(20_000_000, ' ')), pastLimit('bytes of text')],
    'cut in the root': [root.slice(0, -3), truncated('start tag')],
    'cut in the prolog': ['<?xml version="1.0"?><!-- a', truncated('before its root')],
    'an unquoted value': ['<svg width={size}>', corrupt('no quoted value')],
  })
})

describe('what is not SVG', () => {
  cases({
    'HTML with an icon': [`<!DOCTYPE html><html><body>${root}`, unsupported('HTML')],
    'XML with an SVG inside': [`<?xml version="1.0"?><doc>${root}</doc>`, unsupported('XML')],
    'a longer name': ['<svgs width="1" height="1"/>', unsupported('XML')],
    'another namespace': ['<svg xmlns="urn:other"/>', unsupported('XML')],
    'prose before it': [`Use ${root}`, unsupported('text')],
    'other gzip': [gzipSync('words'), unsupported('gzip')],
  })
})
