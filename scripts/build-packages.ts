// Bundles the OpenTelemetry SDK, the AWS profile provider and tough-cookie into dist/, after tsc has
// filled it. Installed as published, they would take 70 MB, mostly of types and duplicate builds.
// They are devDependencies, and every devDependency that the compiled code imports is bundled.

import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build, type Plugin } from 'esbuild'

const PACKAGE_IMPORT = /(?:\bfrom |\bimport\()['"]((?:@[\w.-]+\/)?\w[\w.-]*)/g
const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/

const read = (...path: string[]): string => readFileSync(join(...path), 'utf8')
const { dependencies, devDependencies } = JSON.parse(read('package.json'))

function importsDevDependency(file: string): boolean {
  return [...read(file).matchAll(PACKAGE_IMPORT)].some(([, name = '']) => name in devDependencies)
}

/** Each output replaces its entry point, so the entry point's imports of our own modules still work. */
const keepOwnImports: Plugin = {
  name: 'keep-own-imports',
  setup({ onResolve }) {
    onResolve({ filter: /^[.#]/ }, ({ importer, kind, path }) =>
      kind === 'entry-point' || importer.includes('node_modules/')
        ? null
        : { path, external: true },
    )
  },
}

/** A package's name and version, followed by its licence and notice files. */
function licenceOf(folder: string): string {
  const { name, version, license } = JSON.parse(read(folder, 'package.json'))
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file))
  return [`${name} ${version} (${license})`, ...files.map((file) => read(folder, file))].join(
    '\n\n',
  )
}

const { metafile } = await build({
  entryPoints: readdirSync('dist', { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.js') && !/^(page|packages)\b/.test(file))
    .map((file) => `./dist/${file}`)
    .filter(importsDevDependency),
  outbase: 'dist',
  outdir: 'dist',
  allowOverwrite: true,
  bundle: true,
  // What is imported on demand stays in files of its own, and is still loaded on demand.
  splitting: true,
  chunkNames: 'packages/[name]-[hash]',
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  // The packages' ES modules, from which unused code can be dropped.
  mainFields: ['module', 'main'],
  external: Object.keys(dependencies),
  // The AWS SDK warns that its future versions will drop Node 20. Our users get only this version.
  define: { 'process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED': '"true"' },
  plugins: [keepOwnImports],
  metafile: true,
  logLevel: 'warning',
})

const folders = new Set(Object.keys(metafile.inputs).flatMap((at) => PACKAGE_FOLDER.exec(at) ?? []))
const heading = `The packages that are bundled in dist/. If one comes without a licence file, the text
of its licence stands under another package here.\n`
const licences = [heading, ...[...folders].sort().map(licenceOf)]
writeFileSync('dist/packages/LICENSES.txt', licences.join(`\n${'-'.repeat(80)}\n\n`))
