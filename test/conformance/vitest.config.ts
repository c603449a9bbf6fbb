import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/conformance/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    reporters: 'verbose',
    testTimeout: 120_000,
  },
});
