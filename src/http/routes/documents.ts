import { hash } from 'node:crypto'
import type { Handler } from 'hono'
import { readPackageFile } from '../../base/package-files.ts'
import { FORMATS } from '../../sniff/catalog.ts'

export function getFormats(): Handler {
  const formats = FORMATS.map(({ id, mime, extensions }) => ({ format: id, mime, extensions }))
  return (c) => c.json({ formats })
}

export function getSpec(): Handler {
  const spec = readPackageFile('openapi.yaml')
  return (c) => {
    // A browser would download YAML, but shows text.
    const type = c.req.header('accept')?.includes('text/html') ? 'text/plain' : 'application/yaml'
    return c.body(spec, 200, { 'content-type': `${type}; charset=utf-8`, vary: 'accept' })
  }
}

/** The try-it page in one piece, under a policy that lets only its own style and script run. */
export function getPage(): Handler {
  const style = readPackageFile('dist/page/style.css')
  const script = readPackageFile('dist/page/script.js')
  const body = readPackageFile('page/index.html')
    .replace('<!-- style -->', () => `<style>${style}</style>`)
    .replace('<!-- script -->', () => `<script type="module">${script}</script>`)
  const policy = [
    "default-src 'none'",
    `style-src ${digestSource(style)}`,
    `script-src ${digestSource(script)}`,
    "connect-src 'self'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ')
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': policy,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
  }
  return (c) => c.body(body, 200, headers)
}

/** Browsers hash the text after bringing its line ends to LF. */
function digestSource(source: string): string {
  return `'sha256-${hash('sha256', source.replaceAll('\r\n', '\n'), 'base64')}'`
}
