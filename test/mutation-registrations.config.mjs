// Stryker, on the module that changes registrations. Many of its branches only save work, or repeat what another rule
// would do, so more of its mutants survive than of the decision's.
import main from '../stryker.config.json' with { type: 'json' };

process.env.MUTATED = 'registrations';

export default {
  ...main,
  mutate: ['shared/registrations/{commit,copy,corrections,draft,import-rules,past,request}.ts'],
  thresholds: { high: 95, low: 90, break: 90 },
  htmlReporter: { fileName: 'reports/mutation/registrations.html' },
  jsonReporter: { fileName: 'reports/mutation/registrations.json' },
};
