// Bundles src/ into dist/. The types come from tsc, and the web pages from build-page.ts.
//
// Node gets one CommonJS build, for `import` and `require` alike: Jest can load nothing else, and
// one build means one `ImgpeekError`. It is a few large files, which load far sooner than many
// small ones. It is not minified, so stack traces keep their names.
//
// A dependency stays a package of its own, and a devDependency that the code imports is bundled.
// CONTRIBUTING.md says which of the two a package should be.

import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join } from 'node:path'
import { build, type Plugin } from 'rolldown'

const PACKAGE_FOLDER = /^.*node_modules[/\\](?:@[^/\\]+[/\\])?[^/\\]+/

const read = (...path: string[]): string => readFileSync(join(...path), 'utf8')
const dependencies = Object.keys(JSON.parse(read('package.json')).dependencies)
const external = dependencies.map((name) => new RegExp(`^${name}(/|$)`))

/**
 * Loads the fetcher and its packages at the first call of `createProber`, so that a program that
 * only reads files never pays for them. The source cannot say this: `import()` is asynchronous.
 */
const lazyProber: Plugin = {
  name: 'lazy-prober',
  resolveId(source, importer) {
    if (importer === 'lazy-prober') return { id: source, external: true }
    const isFromIndex = importer === join(process.cwd(), 'src/index.ts')
    return isFromIndex && source === './library/prober.ts' ? 'lazy-prober' : null
  },
  load: (id) =>
    id === 'lazy-prober'
      ? "export const createProber = (options) => require('./prober.js').createProber(options)"
      : null,
}

/** When esbuild puts CommonJS into a user's ES module, `require` cannot load Node's own modules. */
const builtinsWithoutRequire: Plugin = {
  name: 'builtins-without-require',
  renderChunk: (code) =>
    code.replace(/\brequire\("([\w:/]+)"\)/g, (call, name) =>
      isBuiltin(name) ? `process.getBuiltinModule("${name}")` : call,
    ),
}

/** A package's name and version, followed by its licence and notice files. */
function licenceOf(folder: string): string {
  const { name, version, license } = JSON.parse(read(folder, 'package.json'))
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file))
  const texts = files.map((file) => read(folder, file))
  return [`${name} ${version} (${license})`, ...texts].join('\n\n')
}

rmSync('dist/chunks', { recursive: true, force: true })

const forNode = await build({
  input: ['src/index.ts', 'src/sniff-entry.ts', 'src/cli.ts', 'src/library/prober.ts'],
  platform: 'node',
  external,
  // The packages' ES modules, from which unused code can be dropped.
  resolve: { mainFields: ['module', 'main'] },
  transform: {
    target: 'node20.19',
    // Jest's jsdom environment hides these two globals.
    inject: {
      TextDecoder: ['node:util', 'TextDecoder'],
      TextEncoder: ['node:util', 'TextEncoder'],
    },
    // The AWS SDK warns that its future versions will drop Node 20. Our users get only this version.
    define: { 'process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED': '"true"' },
  },
  plugins: [lazyProber, builtinsWithoutRequire],
  output: {
    dir: 'dist',
    format: 'cjs',
    strict: true,
    // `readPackageFile` counts on being two folders below the package's root.
    chunkFileNames: 'chunks/[name].js',
    // Named for the reader of a stack trace. Any other chunk is named after one of its modules.
    codeSplitting: {
      groups: [
        { name: 'sniffer', test: /src[/\\]sniff[/\\]/ },
        { name: 'undici', test: /node_modules[/\\]undici/ },
        { name: 'ioredis', test: /node_modules[/\\]ioredis/ },
      ],
    },
    // Jest cannot run `import()`, so what is loaded on demand is loaded by `require`.
    dynamicImportInCjs: false,
    comments: false,
  },
})
writeFileSync('dist/package.json', '{ "type": "commonjs" }\n')

// `imgpeek/sniff` for browsers and edge runtimes.
await build({
  input: 'src/sniff-entry.ts',
  platform: 'neutral',
  external,
  output: { file: 'dist/portable.mjs', comments: false },
})

const bundled = forNode.output.flatMap((file) => (file.type === 'chunk' ? file.moduleIds : []))
const folders = new Set(bundled.flatMap((path) => PACKAGE_FOLDER.exec(path) ?? []))
const heading = `The packages that are bundled in dist/. If one comes without a licence file, the text
of its licence stands under another package here.\n`
const licences = [heading, ...[...folders].sort().map(licenceOf)]
writeFileSync('dist/LICENSES.txt', licences.join(`\n${'-'.repeat(80)}\n\n`))
