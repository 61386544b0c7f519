import { hash } from 'node:crypto'
import type { Handler } from 'hono'
import { readPackageFile } from '../../base/package-files.ts'

export function getSpec(): Handler {
  const spec = readPackageFile('openapi.yaml')
  return (c) => {
    // A browser would download YAML, but shows text.
    const type = c.req.header('accept')?.includes('text/html') ? 'text/plain' : 'application/yaml'
    return c.body(spec, 200, { 'content-type': `${type}; charset=utf-8`, vary: 'accept' })
  }
}

/** The try-it page. */
export function getPage(): Handler {
  return servePage({ html: 'index.html', style: 'style.css', script: 'script.js' }, (style) => [
    `style-src ${hashSource(style)}`,
    "require-trusted-types-for 'script'",
  ])
}

/** The API reference. Its renderer writes `style` attributes, which a hash cannot allow. */
export function getReference(): Handler {
  const files = { html: 'reference.html', style: 'reference.css', script: 'reference.js' }
  return servePage(files, () => ["style-src 'unsafe-inline'"])
}

/** For `/docs/`. The address is relative, so that it also works under a proxy's path prefix. */
export function redirectToReference(): Handler {
  return (c) => c.redirect('../docs', 301)
}

interface PageFiles {
  html: string
  style: string
  script: string
}

/**
 * Serves a page with its style and script inlined. Its policy lets no other script run, and lets it
 * contact no other host. The files are read on the first request, since most services get none.
 */
function servePage(files: PageFiles, moreDirectives: (style: string) => string[]): Handler {
  function assemble() {
    const style = readPackageFile(`dist/page/${files.style}`)
    const script = readPackageFile(`dist/page/${files.script}`)
    const html = readPackageFile(`page/${files.html}`)
      .replace('<!-- style -->', () => `<style>${style}</style>`)
      .replace('<!-- script -->', () => `<script type="module">${script}</script>`)
    const policy = [
      "default-src 'none'",
      "connect-src 'self'",
      `script-src ${hashSource(script)}`,
      'img-src data:',
      "base-uri 'none'",
      "form-action 'none'",
      "frame-ancestors 'none'",
      ...moreDirectives(style),
    ]
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy.join('; '),
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
    }
    // As bytes, so that slow readers share one copy.
    return { body: new TextEncoder().encode(html), headers }
  }

  let page: ReturnType<typeof assemble> | undefined
  return (c) => {
    page ??= assemble()
    return c.body(page.body, 200, page.headers)
  }
}

/** Browsers change CRLF to LF before they hash an inline script or style. */
function hashSource(source: string): string {
  return `'sha256-${hash('sha256', source.replaceAll('\r\n', '\n'), 'base64')}'`
}
