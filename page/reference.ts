// The API reference: RapiDoc renders openapi.yaml.

import 'rapidoc'
import { parse } from 'yaml'
import { find } from './dom.ts'

interface RapiDoc extends HTMLElement {
  loadSpec(spec: object): Promise<void>
}

/** Rewrites the parts of the spec that RapiDoc would show badly. It is called for every node. */
function adaptForRapiDoc(_key: unknown, node: unknown): unknown {
  if (typeof node !== 'object' || node === null) return node
  if ('x-extensible-enum' in node) return { ...node, enum: node['x-extensible-enum'] }
  if (!('schema' in node && 'example' in node)) return node

  const { example, ...rest }: Record<string, unknown> = node
  // RapiDoc fills in every parameter's example at once. But some options exclude each other, and
  // the rules together would reject most files.
  if (rest.in && !rest.required) {
    return { ...rest, description: `${rest.description} Example: \`${example}\`.` }
  }
  // For a body it reads only `examples` correctly.
  return { ...rest, examples: { example: { value: example } } }
}

// Each try must reach the service, and RapiDoc has no option to bypass the browser's cache.
const browserFetch = window.fetch
window.fetch = (input, init) => browserFetch(input, { ...init, cache: 'no-store' })

const reference = find<RapiDoc>('rapi-doc')

// RapiDoc takes one accent colour, and no colour is easy to read on both backgrounds.
const darkMode = matchMedia('(prefers-color-scheme: dark)')
const setAccent = (): void =>
  reference.setAttribute('theme', darkMode.matches ? '#5eead4' : '#0f766e')
darkMode.addEventListener('change', setAccent)
setAccent()

// Addresses are relative to the page, so that it also works under a proxy's path prefix.
const service = new URL('.', location.origin + location.pathname).href
reference.setAttribute('server-url', service.slice(0, -1))
reference.setAttribute('default-api-server', service.slice(0, -1))

const response = await fetch(`${service}openapi.yaml`)
await reference.loadSpec(parse(await response.text(), adaptForRapiDoc))
