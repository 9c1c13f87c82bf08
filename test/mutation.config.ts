import { defineConfig } from 'vitest/config';

// The tests that judge mutants: those that need no sandbox. They run once for each of some thousand mutants.
export default defineConfig({
  test: {
    include: [
      'test/model/*.test.ts',
      'test/wishes/wishes.test.ts',
      'test/shared/{consent,registrations,security}/**/*.test.ts',
      'test/functions/*/access.test.ts',
    ],
    env: { STORIES: '150' },
    testTimeout: 60_000,
  },
});
