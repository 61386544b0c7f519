#!/usr/bin/env node
// The pool's size must be set from CommonJS, because Node 20 starts the pool to load an ES module.
const { threadPoolSize } = require('./thread-pool.cjs')

process.env.UV_THREADPOOL_SIZE ||= String(threadPoolSize(process.argv.slice(2)))
require('../dist/cli.js')
