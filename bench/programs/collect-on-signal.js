// Preloaded for the soak run: SIGUSR2 collects garbage, so that the heap in use is what is really held.
process.on('SIGUSR2', () => globalThis.gc())
