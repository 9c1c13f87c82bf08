import { defineConfig } from 'vitest/config';

// The tests that judge mutants: those that need no sandbox. They run once for each of some thousand mutants.
const JUDGES = {
  decision: [
    'test/model/model.test.ts',
    'test/shared/{consent,security}/**/*.test.ts',
    'test/functions/*/access.test.ts',
  ],
  registrations: ['test/wishes/wishes.test.ts', 'test/shared/registrations/*.test.ts'],
};

export default defineConfig({
  test: { include: JUDGES[process.env.MUTATED ?? 'decision'], env: { STORIES: '150' }, testTimeout: 60_000 },
});
