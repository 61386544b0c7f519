// The API reference: RapiDoc renders openapi.yaml.

import 'rapidoc'
import { find } from './dom.ts'

// Addresses are relative to the page, so that it also works under a proxy's path prefix.
const service = new URL('.', location.origin + location.pathname).href
const reference = find('rapi-doc')
reference.setAttribute('server-url', service.slice(0, -1))
reference.setAttribute('default-api-server', service.slice(0, -1))
reference.setAttribute('spec-url', `${service}openapi.yaml`)
