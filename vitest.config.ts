import { defineConfig } from 'vitest/config'

// Generous, so that a busy machine fails no test: speed is the benchmarks' business.
const timeouts = { testTimeout: 60_000, hookTimeout: 60_000 }

export default defineConfig({
  test: {
    globalSetup: 'test/support/build.ts',
    // Most tests wait on sockets, so even a small machine has room for a worker a core.
    maxWorkers: '100%',
    projects: [
      {
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: ['test/acceptance/**'],
          ...timeouts,
        },
      },
      // These need Chromium, nginx or the npm registry.
      { test: { name: 'acceptance', include: ['test/acceptance/*.test.ts'], ...timeouts } },
    ],
  },
})
