import { defineConfig } from 'vitest/config';
import { tests } from '../stryker.config.mjs';

// These run once for each of some thousand mutants, so they play fewer stories.
export default defineConfig({ test: { include: tests, env: { STORIES: '150' }, testTimeout: 60_000 } });
