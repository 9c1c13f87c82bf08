// `MUTATED` chooses one of these modules. Its mutants are judged by the tests that need no sandbox.
const DECISION_TESTS = ['test/model/model.test.ts', 'test/shared/consent/**/*.test.ts'];

const MODULES = {
  rules: {
    mutate: [
      'shared/consent/{decision,check,hierarchy,span}.ts',
      'shared/consent/registration.ts:49-59',
      'functions/{administration,verification}/access.ts',
      'shared/security/{agreement,assertion,certificate,hsuid,id-card,signature,token,trust}.ts',
    ],
    tests: [...DECISION_TESTS, 'test/shared/security/*.test.ts', 'test/functions/*/access.test.ts'],
    leastKilled: 95,
  },
  // Many of its branches only save work, or repeat what another rule would do.
  registrations: {
    mutate: ['shared/registrations/{commit,copy,corrections,draft,import-rules,past,request}.ts'],
    tests: ['test/wishes/wishes.test.ts', 'test/shared/registrations/*.test.ts'],
    leastKilled: 90,
  },
  // A quarter of its mutants take a shortcut away or change a count of steps. No answer shows that.
  'long-list': {
    mutate: ['shared/consent/long-list/{list-check,coverage,shortlist,groups,item-sets}.ts'],
    tests: DECISION_TESTS,
    leastKilled: 70,
  },
};

const name = process.env.MUTATED ?? 'rules';
export const { mutate, tests, leastKilled } = MODULES[name];

export default {
  testRunner: 'vitest',
  vitest: { configFile: 'test/mutation.config.ts', related: false },
  mutate,
  ignorePatterns: ['.sandbox', 'cdk.out', 'dist', 'docs', 'tsconfig*.json'],
  reporters: ['clear-text', 'html', 'json'],
  clearTextReporter: { reportTests: false, logTests: false },
  htmlReporter: { fileName: `reports/mutation/${name}.html` },
  jsonReporter: { fileName: `reports/mutation/${name}.json` },
  thresholds: { high: 95, low: leastKilled, break: leastKilled },
  concurrency: 2,
  timeoutMS: 10_000,
};
