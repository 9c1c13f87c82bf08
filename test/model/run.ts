// npm run test:model [-- CASES [SEED [WORDS]]]: each of the long runs whose name has the words.
import { runStories } from '../wishes/run.ts';
import { runWorlds } from '../world/run.ts';
import { PROPERTIES, verify } from './properties.ts';

/** Each takes the number of cases, if one is given, and the seed. It throws when it finds a fault. */
const RUNS = {
  ...Object.fromEntries(
    Object.entries(PROPERTIES).map(([name, property]) => [
      `the decision: ${name}`,
      (cases = 1_000_000, seed) => verify(property, cases, seed),
    ]),
  ),
  "the citizen's wishes": runStories,
  'leaks in small worlds': runWorlds,
};

const [cases, seed = String(Date.now() % 2 ** 30), words = ''] = process.argv.slice(2);
const chosen = Object.entries(RUNS).filter(([name]) => name.includes(words));
if (!/^[1-9]\d*$/.test(cases ?? '1') || !/^\d+$/.test(seed)) throw new Error('CASES and SEED must be whole numbers');
if (chosen.length === 0)
  throw new Error([`No run has "${words}" in its name. The runs are:`, ...Object.keys(RUNS)].join('\n'));

for (const [name, run] of chosen) {
  const start = process.cpuUsage();
  await run(cases && Number(cases), Number(seed));
  const { user, system } = process.cpuUsage(start);
  console.log(`Passed from seed ${seed}, in ${((user + system) / 1e6).toFixed(1)} s of CPU: ${name}`);
}
