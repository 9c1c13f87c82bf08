/**
 * Imports a made-up archive with the real command, and compares that with writing the same items and no more. Then the
 * nightly function imports an archive with twice as many versions.
 */
import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BatchWriteItemCommand } from '@aws-sdk/client-dynamodb';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import { BATCHES_AT_ONCE, ITEMS_PER_BATCH } from '../../shared/sor/batches.ts';
import { LONG_TIME_OUT, scan } from '../../shared/store/dynamo.ts';
import { readEntry } from '../../shared/store/sor-items.ts';
import { startSandbox } from '../../tools/sandbox/sandbox.ts';
import { localAws } from '../../tools/sandbox/stand-ins/local-aws.ts';
import { serve } from '../support/server.ts';
import { sorArchive } from './sor-archive.ts';

const REPORT_MEMORY = `data:text/javascript,process.on('exit', () => console.error('maxRSS', process.resourceUsage().maxRSS))`;

export async function benchSor(units = 100_000) {
  const folder = await mkdtemp(join(tmpdir(), 'samtykke-bench-'));
  try {
    const file = join(folder, 'Sor_complete.zip');
    await writeFile(file, (await sorArchive(units, 5)).bytes);
    const national = await sorArchive(units, 10);
    // A sandbox each, so that neither finds Java warm or the database large.
    const { first, items, nightly } = await inSandbox(join(folder, 'import'), async (sandbox) => ({
      first: await runImport(sandbox, file),
      items: await importedItems(sandbox.tables.sor),
      nightly: await runNightly(sandbox, national.bytes),
    }));
    if (first.added !== units || first.written !== items.length) throw new Error('The import left units out');
    if (!nightly.replacementsRead) throw new Error('The nightly import left the replacements out');
    const bareSeconds = await inSandbox(join(folder, 'bare'), ({ tables }) => writeBare(tables.sor, items));
    return {
      units,
      items: items.length,
      importSeconds: rounded(first.seconds),
      bareSeconds: rounded(bareSeconds),
      timesBare: rounded(first.seconds / bareSeconds),
      peakMegabytes: first.megabytes,
      nightlySeconds: rounded(nightly.seconds),
      nightlyPeakMegabytes: nightly.megabytes,
      // The function keeps the archive on its disk as it came, and nothing else.
      nightlyDiskMegabytes: Math.round(national.bytes.length / 2 ** 20),
      nightlyUnpackedMegabytes: Math.round(national.unpackedSize / 2 ** 20),
      nightlyWrites: nightly.writes,
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function inSandbox(folder, work) {
  const sandbox = await startSandbox({ folder, ports: [0] });
  try {
    return await work(sandbox);
  } finally {
    await sandbox.stop();
  }
}

async function runNode(args, env) {
  const began = performance.now();
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ['--import', REPORT_MEMORY, ...args], { env });
  const megabytes = Math.round(Number(/maxRSS (\d+)/.exec(stderr)[1]) / 1024);
  return { stdout, seconds: (performance.now() - began) / 1000, megabytes };
}

async function runImport({ folder }, file) {
  const run = await runNode([join(PACKAGE_ROOT, 'tools/cli/main.ts'), 'sor', 'import', file, '--data', folder]);
  return {
    ...run,
    added: Number(/Units: +(\d+) added/.exec(run.stdout)[1]),
    written: Number(/Written: +(\d+)/.exec(run.stdout)[1]),
  };
}

/** An ordinary night: the function reads the whole archive and the whole table, and finds nothing new. */
async function runNightly({ folder, tables }, archive) {
  const { dynamoEndpoint } = JSON.parse(await readFile(join(folder, 'sandbox.json'), 'utf8'));
  const { region, credentials } = localAws(dynamoEndpoint);
  const server = await serve((_, response) => response.end(archive));
  const lambda = new URL('../../functions/sor-import/lambda.ts', import.meta.url);
  const run = await runNode(['-e', `import('${lambda}').then(({ handler }) => handler({}, {}))`], {
    AWS_ENDPOINT_URL: dynamoEndpoint,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_REGION: region,
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    POWERTOOLS_METRICS_NAMESPACE: 'Bench',
    SOR_TABLE: tables.sor.name,
    SOR_URL: server.url,
  }).finally(() => server.close());
  return { ...run, ...JSON.parse(/.*"SOR imported".*/.exec(run.stdout)[0]) };
}

/** Generation 1 is the sandbox's own seed. Key order spares the database as the file's order does for the import. */
async function importedItems(table) {
  const items = (await Array.fromAsync(scan(table))).flat();
  const imported = items.filter((item) => item.latest && readEntry(item).latest.generation > 1);
  return imported.sort((a, b) => (a.pk.S < b.pk.S ? -1 : 1));
}

async function writeBare({ client, name }, items) {
  const waiting = items.map((Item) => ({ PutRequest: { Item } }));
  const work = async () => {
    while (waiting.length > 0) {
      const RequestItems = { [name]: waiting.splice(-ITEMS_PER_BATCH) };
      const { UnprocessedItems } = await client.send(new BatchWriteItemCommand({ RequestItems }), LONG_TIME_OUT);
      waiting.push(...(UnprocessedItems?.[name] ?? []));
    }
  };
  const began = performance.now();
  await Promise.all(Array.from({ length: BATCHES_AT_ONCE }, work));
  return (performance.now() - began) / 1000;
}

const rounded = (number) => Math.round(number * 100) / 100;
