/** What a developer waits for, in the compiled package. Each wait takes turns with its baseline, in new processes. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import { freePort, jarArguments } from '../../tools/sandbox/stand-ins/dynamodb-local.ts';
import { comparer, quantile } from './timing.ts';

const FIRST_ANSWER = `
  const began = performance.now();
  const { CITIZENS, startSandbox } = await import('samtykkeservicen/sandbox');
  const { client, stop } = await startSandbox();
  const answer = await client.checkUser({ citizen: CITIZENS.negative, professional: '0307702555' });
  console.log(performance.now() - began);
  await stop();
  if (answer !== 'Negative') throw new Error('The answer was ' + answer);`;

export async function benchWaits(folder, report) {
  compileInto(folder);
  const { NODE_COMPILE_CACHE, ...env } = process.env;
  const node = (...args) => execFileSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8' });
  function timed(...args) {
    const began = performance.now();
    node(...args);
    return performance.now() - began;
  }
  const compare = comparer(report);

  const help = await inTurns(
    31,
    () => timed('dist/tools/cli/main.js', '--help'),
    () => timed('-e', '0'),
  );
  compare('help', '`samtykke --help`, against an empty Node', ...help, 2.5);

  const firstAnswer = () => Number(node('--input-type=module', '-e', FIRST_ANSWER));
  const start = await inTurns(15, firstAnswer, () => timeDynamoDbLocal(mkdtempSync(join(folder, 'dynamodb-'))));
  compare(
    'startSandbox',
    "`startSandbox()` from import to first answer, against DynamoDB Local's start",
    ...start,
    1.5,
  );
}

/** The package as it is installed, with this checkout's dependencies. */
function compileInto(folder) {
  for (const name of ['package.json', 'wsdl', 'tools/sandbox/console/assets']) {
    cpSync(join(PACKAGE_ROOT, name), join(folder, name), { recursive: true });
  }
  symlinkSync(join(PACKAGE_ROOT, 'node_modules'), join(folder, 'node_modules'));
  const args = ['--project', join(PACKAGE_ROOT, 'tsconfig.build.json'), '--outDir', join(folder, 'dist')];
  execFileSync(join(PACKAGE_ROOT, 'node_modules/.bin/tsc'), args);
}

/** The median of each measurement. */
async function inTurns(rounds, ...measurements) {
  const times = measurements.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measurements.entries()) times[index].push(await measure());
  }
  return times.map((each) => quantile(each, 0.5));
}

/** Java alone, until it has listed its tables. It gets the usual two options for a quick start, and no others. */
async function timeDynamoDbLocal(folder) {
  const port = await freePort();
  const args = [
    '-XX:+UseSerialGC',
    '-XX:TieredStopAtLevel=1',
    ...(await jarArguments(port, ['-dbPath', folder, '-sharedDb'])),
  ];
  const began = performance.now();
  const java = spawn('java', args, { cwd: folder, stdio: 'ignore' });
  while (!(await listsTables(`http://127.0.0.1:${port}`))) {
    if (java.exitCode !== null) throw new Error('DynamoDB Local did not start');
    await sleep(25);
  }
  const time = performance.now() - began;
  java.kill('SIGKILL');
  await once(java, 'exit');
  return time;
}

/** Asks without the SDK, which would take time from Java. DynamoDB Local reads the access key, and checks no signature. */
function listsTables(endpoint) {
  const headers = {
    'content-type': 'application/x-amz-json-1.0',
    'x-amz-target': 'DynamoDB_20120810.ListTables',
    authorization: `AWS4-HMAC-SHA256 Credential=sandbox/20260101/eu-north-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0`,
  };
  return new Promise((resolve) => {
    const options = { method: 'POST', headers, agent: false, signal: AbortSignal.timeout(10_000) };
    request(endpoint, options, (answer) => resolve(answer.resume().statusCode === 200))
      .on('error', () => resolve(false))
      .end('{}');
  });
}
