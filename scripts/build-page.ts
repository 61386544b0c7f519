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

const licences = [
  'rapidoc/LICENSE.txt',
  'rapidoc/dist/rapidoc-min.js.LICENSE.txt', // the packages inside RapiDoc
  'yaml/LICENSE',
].map((file) => readFileSync(`node_modules/${file}`, 'utf8'))
writeFileSync('dist/page/LICENSES.txt', licences.join('\n'))
