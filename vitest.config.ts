import { defineConfig } from 'vitest/config';

const SLOW = 'test/**/*.slow.test.ts';

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'slow' ? SLOW : 'test/**/*.test.ts'],
    exclude: [
      'test/fixtures/**',
      'test/clients/**',
      'test/conformance/**',
      'test/windows/**',
      ...(mode === 'slow' ? [] : [SLOW]),
    ],
    globalSetup: 'test/support/build.ts',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Most tests wait on child processes, so more workers than cores pays off.
    maxWorkers: 4,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
}));
