import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/clients/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    reporters: 'verbose',
    testTimeout: 120_000,
  },
});
