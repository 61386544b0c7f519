// The API reference: RapiDoc renders openapi.yaml.

import 'rapidoc'
import { parse } from 'yaml'
import { find } from './dom.ts'

interface RapiDoc extends HTMLElement {
  loadSpec(spec: object): Promise<void>
}

interface Parameter {
  required?: boolean
  description?: string
  example?: unknown
}

interface Spec {
  paths: Record<string, Record<string, { parameters?: Parameter[] }>>
  components: { parameters: Record<string, Parameter> }
}

/**
 * RapiDoc fills in every example at once, but some options exclude each other, and the rules together
 * would reject most files. So the example of an optional parameter moves to its description.
 */
function moveOptionalExamples(spec: Spec): Spec {
  const operations = Object.values(spec.paths).flatMap((path) => Object.values(path))
  const parameters = [
    ...Object.values(spec.components.parameters),
    ...operations.flatMap((operation) => operation.parameters ?? []),
  ]
  for (const parameter of parameters) {
    if (parameter.required || parameter.example === undefined) continue
    parameter.description += ` Example: \`${parameter.example}\`.`
    delete parameter.example
  }
  return spec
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
await reference.loadSpec(moveOptionalExamples(parse(await response.text())))
