import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/windows/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    reporters: 'verbose',
    testTimeout: 180_000,
    hookTimeout: 600_000,
  },
});
