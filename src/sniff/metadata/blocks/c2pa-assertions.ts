import { decodeFirst, type Token, Tokenizer, Type } from 'cborg'
import { corrupt } from '../../failures.ts'
import type { Findings } from '../findings.ts'

/** A label may go on with a version, and with a number that tells several assertions apart. */
const LABEL = /^c2pa\.(actions|ingredient)(?:\.v\d+)?(?:__\d+)?$/
/** A JUMBF URI that points at a manifest, or into one. It captures the manifest's label. */
const MANIFEST_URI = /^self#jumbf=\/?c2pa\/([^/?]+)/

/** What an assertion says about how the picture was made. */
export interface Provenance {
  sourceTypes: string[]
  /** The label of the manifest of the picture that this one was made from. */
  parent?: string | undefined
}

export type AssertionParser = (cbor: Uint8Array, found: Findings) => Provenance

/** Nothing for an assertion that does not tell how the picture was made. */
export function parserFor(label: string): AssertionParser | undefined {
  const kind = LABEL.exec(label)?.[1]
  return kind ? { actions: parseActions, ingredient: parseIngredient }[kind] : undefined
}

/** The `digitalSourceType` of each action that has one, in order. */
function parseActions(cbor: Uint8Array, found: Findings): Provenance {
  const assertion = decodeCbor(cbor, found)
  // A template gives defaults to the actions of one name, or to all with `*`.
  const defaults = new Map<unknown, string | undefined>()
  for (const template of listAt(assertion, 'templates')) {
    defaults.set(valueAt(template, 'action'), sourceTypeOf(template))
  }
  const sourceTypes = listAt(assertion, 'actions')
    .flatMap((action) => [action, ...listAt(action, 'related')])
    .flatMap(
      (action) =>
        sourceTypeOf(action) ?? defaults.get(valueAt(action, 'action')) ?? defaults.get('*') ?? [],
    )
  return { sourceTypes }
}

/** Only a parent is an earlier state of the same picture. Other ingredients were placed in it. */
function parseIngredient(cbor: Uint8Array, found: Findings): Provenance {
  const ingredient = decodeCbor(cbor, found)
  if (valueAt(ingredient, 'relationship') !== 'parentOf') return { sourceTypes: [] }
  // Version 3 renamed the link, and lets a parent without a manifest have a type of its own.
  const link = valueAt(ingredient, 'activeManifest') ?? valueAt(ingredient, 'c2pa_manifest')
  const sourceType = sourceTypeOf(ingredient)
  return {
    sourceTypes: sourceType ? [sourceType] : [],
    parent: MANIFEST_URI.exec(textAt(link, 'url') ?? '')?.[1],
  }
}

function sourceTypeOf(map: unknown): string | undefined {
  return textAt(map, 'digitalSourceType')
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
    throw corrupt('A C2PA assertion is damaged or too long.')
  }
}

function valueAt(map: unknown, key: string): unknown {
  return map instanceof Map ? map.get(key) : undefined
}

function textAt(map: unknown, key: string): string | undefined {
  const value = valueAt(map, key)
  return typeof value === 'string' ? value : undefined
}

function listAt(map: unknown, key: string): unknown[] {
  const value = valueAt(map, key)
  return Array.isArray(value) ? value : []
}
