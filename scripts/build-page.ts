// Bundles the scripts and styles of the try-it page and of the API reference into dist/page/.

import { readFileSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

await build({
  entryPoints: ['page/script.ts', 'page/style.css', 'page/reference.ts', 'page/reference.css'],
  outdir: 'dist/page',
  bundle: true,
  minify: true,
  format: 'esm',
  loader: { '.jpg': 'base64' },
  logLevel: 'warning',
})

// RapiDoc's own licence, and those of the packages inside it.
const licences = ['LICENSE.txt', 'dist/rapidoc-min.js.LICENSE.txt'].map((file) =>
  readFileSync(`node_modules/rapidoc/${file}`, 'utf8'),
)
writeFileSync('dist/page/LICENSES.txt', licences.join('\n'))
