import { decodeFirst, type Token, Tokenizer, Type } from 'cborg'
import type { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import type { Findings } from '../findings.ts'

/** The `digitalSourceType` of each action in an actions assertion that has one, in order. */
export function sourceTypesIn(cbor: Bytes, found: Findings): string[] {
  const assertion = decodeCbor(cbor.toUint8Array(), found)
  // A template gives defaults to the actions of one name, or to all with `*`.
  const defaults = new Map<unknown, unknown>()
  for (const template of listAt(assertion, 'templates')) {
    defaults.set(valueAt(template, 'action'), valueAt(template, 'digitalSourceType'))
  }
  return listAt(assertion, 'actions')
    .map(
      (action) =>
        valueAt(action, 'digitalSourceType') ??
        defaults.get(valueAt(action, 'action')) ??
        defaults.get('*'),
    )
    .filter((type) => typeof type === 'string')
}

function decodeCbor(data: Uint8Array, found: Findings): unknown {
  const options = { useMaps: true, allowBigInt: true }
  const tokens = new Tokenizer(data, options)
  // Counts the tokens, and drops tags such as a date's, which cborg would refuse.
  const next = (): Token => {
    for (;;) {
      found.spend('nodes')
      const token = tokens.next()
      if (!Type.equals(token.type, Type.tag)) return token
    }
  }
  const tokenizer = { next, done: () => tokens.done(), pos: () => tokens.pos() }
  try {
    return decodeFirst(data, { ...options, tokenizer })[0]
  } catch {
    throw corrupt('The actions of a C2PA manifest are damaged or too many.')
  }
}

function valueAt(map: unknown, key: string): unknown {
  return map instanceof Map ? map.get(key) : undefined
}

function listAt(map: unknown, key: string): unknown[] {
  const value = valueAt(map, key)
  return Array.isArray(value) ? value : []
}
