// npm run bench [-- handler release work lookups load notifications console sor[=UNITS] waits takeover[=ROWS] [--json]]: prints the table in CONTRIBUTING.md.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { ensureKeys } from '../../tools/sandbox/data-folder/keys.ts';
import { spawnSandbox } from '../support/sandbox.ts';
import { benchConsole } from './console.ts';
import { benchHandler } from './handler.ts';
import { benchLoad } from './load.ts';
import { benchLookups } from './lookups.ts';
import { benchNotifications } from './notifications.ts';
import { benchRelease } from './release.ts';
import { benchSor } from './sor.ts';
import { benchTakeover } from './takeover.ts';
import { benchWaits } from './waits.ts';
import { benchWork } from './work.ts';

const root = mkdtempSync(join(tmpdir(), 'samtykke-bench-'));

const json = process.argv.includes('--json');
const ratios = {};
/** With `--json`, standard output holds nothing but the ratios. */
const print = json ? console.error : console.log;

/** A row that is measured against something has a `baseline` and a `ratio`. With `--json`, `key` names the ratio. */
function report(work, measured, target, met, { baseline = '', ratio = undefined, key = undefined } = {}) {
  if (key) ratios[key] = Number(ratio.toFixed(4));
  const cells = [work, measured, baseline, ratio?.toFixed(ratio < 1 ? 3 : 2) ?? '', target, met ? 'met' : '**missed**'];
  print(`| ${cells.join(' | ')} |`);
}

async function start(name, ...args) {
  const folder = join(root, name);
  const sandbox = await spawnSandbox(folder, ...args);
  const { dynamoEndpoint } = JSON.parse(readFileSync(join(folder, 'sandbox.json'), 'utf8'));
  return { ...sandbox, dynamoEndpoint, keys: await ensureKeys(folder) };
}

async function inSandbox(bench) {
  const sandbox = await start(bench.name);
  await bench(sandbox, report).finally(() => sandbox.stop());
}

const PARTS = {
  handler: () => inSandbox(benchHandler),
  release: () => inSandbox(benchRelease),
  work: () => inSandbox(benchWork),
  lookups: () => inSandbox(benchLookups),
  load: () => inSandbox(benchLoad),
  notifications: () => benchNotifications((...args) => start('notifications', ...args), report),
  takeover: (rows) => benchTakeover({ folder: root, start, size: rows && Number(rows) }, report),
  console: () => benchConsole(join(root, 'console'), report),
  waits: () => benchWaits(join(root, 'waits'), report),
  async sor(size = '100000') {
    const { importSeconds, bareSeconds, timesBare, peakMegabytes, ...rest } = await benchSor(Number(size));
    const { nightlySeconds, nightlyPeakMegabytes, nightlyDiskMegabytes, nightlyUnpackedMegabytes, nightlyWrites } =
      rest;
    report(
      `Import of ${Number(size).toLocaleString('en')} SOR units with five versions each, against the bare batch writes`,
      `${importSeconds} s`,
      '1.5',
      timesBare <= 1.5,
      { baseline: `${bareSeconds} s`, ratio: Number(timesBare), key: 'sorImport' },
    );
    report('Peak memory of that import', `${peakMegabytes} MB`, '1,024 MB', peakMegabytes <= 1024);
    report(
      `Nightly import of those units with ten versions each, ${nightlyUnpackedMegabytes} MB unpacked`,
      `${nightlySeconds} s`,
      '900 s',
      nightlySeconds <= 900,
    );
    report('Its peak memory', `${nightlyPeakMegabytes} MB`, '3,008 MB', nightlyPeakMegabytes <= 3008);
    report('Its archive on the temporary disk', `${nightlyDiskMegabytes} MB`, '4,096 MB', nightlyDiskMegabytes <= 4096);
    report('Items that it writes when nothing has changed', nightlyWrites, '0', nightlyWrites === 0);
  },
};

const named = process.argv.slice(2).filter((argument) => argument !== '--json');
const chosen = named.length > 0 ? named : Object.keys(PARTS);
print(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB\n`);
print('| Work | Ours | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|');
try {
  for (const [name, size] of chosen.map((part) => part.split('='))) await PARTS[name](size);
  if (json) console.log(JSON.stringify(ratios));
} finally {
  rmSync(root, { recursive: true, force: true });
}
