// @ts-ignore `module: node16` predates `require` of an ES module, which Node 20.19 has.
export * from '../dist/sniff-entry.js'
