import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: ['test/fixtures/**', 'test/clients/**', 'test/conformance/**'],
    globalSetup: 'test/support/build.ts',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Real browsers and watchers on a shared runner can miss a beat. Locally, a flaky test should show.
    retry: process.env.CI ? 2 : 0,
    // Most tests wait on child processes, so more workers than cores pays off.
    maxWorkers: 4,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
