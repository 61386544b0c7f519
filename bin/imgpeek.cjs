#!/usr/bin/env node
// Each DNS lookup blocks a thread of libuv's pool, and lookups may use half of it. The size must be
// set from CommonJS, because Node 20 starts the pool to load an ES module. Threads take time to
// start, so only the service gets many.
process.env.UV_THREADPOOL_SIZE ||= process.argv[2] === 'serve' ? '512' : '128'
import('../dist/cli.js')
