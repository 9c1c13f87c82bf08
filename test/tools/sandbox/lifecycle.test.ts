import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { PACKAGE_ROOT } from '../../../shared/package-root.ts';
import { createClient, readProperties } from '../../../tools/client/index.ts';
import { ensureKeys } from '../../../tools/sandbox/data-folder/keys.ts';
import { runningSandbox } from '../../../tools/sandbox/data-folder/manifest.ts';
import { DOCTOR, newCitizen } from '../../support/bodies.ts';
import { callsTo } from '../../support/calls.ts';
import { mockNas, OUTAGES } from '../../support/nas.ts';
import { CLI, spawnSamtykke, spawnSandbox, useFolder } from '../../support/sandbox.ts';
import { serve } from '../../support/server.ts';

const root = useFolder();
const nas = await mockNas();
const started = [];
afterAll(() => Promise.all([nas.close(), ...started.map((sandbox) => sandbox.stop())]));

async function start(folder, ...args) {
  const sandbox = await spawnSandbox(folder, ...args);
  started.push(sandbox);
  const { dynamoEndpoint } = JSON.parse(await readFile(join(folder, 'sandbox.json'), 'utf8'));
  const databaseIsUp = () =>
    fetch(dynamoEndpoint).then(
      () => true,
      () => false,
    );
  return { ...sandbox, databaseIsUp, calls: callsTo({ url: sandbox.url, keys: await ensureKeys(folder) }) };
}
const run = promisify(execFile);
const demo = (folder) => run(process.execPath, [join(PACKAGE_ROOT, 'tools/sandbox/demo/main.ts'), '--data', folder]);

test('blocks, lists and undelivered notifications outlive a kill and a stop, and no database is left running', async () => {
  const folder = join(root, 'with space');
  const [early, late] = [newCitizen(), newCitizen()];
  const first = await start(folder, '--nas-url', nas.url);
  expect((await fetch(`${first.url}/health`)).status).toBe(200);
  await first.calls.block(early);
  await expect.poll(() => readFile(join(folder, 'announced'), 'utf8')).toContain(early);
  expect(await spawnSamtykke(['sandbox', '--port', '0', '--data', folder])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already running'),
  });
  await spawnSamtykke(['whitelist', 'remove', 'verification', '19343634', '--data', folder]);

  nas.outage = OUTAGES['status 500'];
  await first.calls.block(late);
  await expect.poll(() => nas.refused).toBeGreaterThan(0);
  await first.stop('SIGKILL');
  await expect.poll(first.databaseIsUp).toBe(false);
  expect(await spawnSamtykke(['trust', 'list', '--data', folder])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('No sandbox is running'),
  });

  nas.outage = undefined;
  const second = await start(folder, '--nas-url', nas.url);
  await expect.poll(() => nas.count(late)).toBe(1);
  expect((await spawnSamtykke(['whitelist', 'list', '--data', folder])).stdout).toMatch(
    /verification +\(nobody\)\nadministration +19343634/,
  );
  await spawnSamtykke(['whitelist', 'add', 'verification', '19343634', '--data', folder]);
  expect([await second.stop('SIGINT'), await second.databaseIsUp()]).toEqual([0, false]);

  const third = await start(folder, '--nas-url', nas.url);
  expect([await third.calls.userCheck(early), await third.calls.userCheck(late)]).toEqual(['Negative', 'Negative']);
  const last = newCitizen();
  await third.calls.block(last);
  await expect.poll(() => nas.accepted).toEqual([early, late, last]);
  expect([await third.stop('SIGTERM'), await third.databaseIsUp()]).toEqual([0, false]);
  expect(first.output() + second.output() + third.output()).not.toMatch(new RegExp(`${early}|${late}`));
});

test('a signal to npm itself stops what npm start started', async () => {
  const folder = join(root, 'npm');
  const npm = spawn('npm', ['start', '--ignore-scripts', '--', '--port', '0', '--data', folder], {
    cwd: PACKAGE_ROOT,
    stdio: 'ignore',
  });
  const exited = once(npm, 'exit');
  await expect
    .poll(() => runningSandbox(folder))
    .toBeDefined()
    .finally(() => npm.kill('SIGTERM'));
  await exited;
  expect(await runningSandbox(folder)).toBeUndefined();
});

test('an older folder gains the client files, whose addresses follow the port and whose edits are kept', async () => {
  const folder = join(root, 'project', 'data');
  const file = join(folder, 'client.properties');
  await mkdir(folder, { recursive: true });
  const { client } = await ensureKeys(folder);
  const first = await start(folder);
  expect((await readProperties(file)).key.certificate.fingerprint).toBe(client.certificate.fingerprint);
  await first.calls.block(newCitizen());
  await expect.poll(async () => (await (await fetch(`${first.url}/nas`)).json()).length).toBe(1);

  const git = async (...args) => (await run('git', args, { cwd: join(folder, '..') })).stdout;
  await git('init');
  expect(await git('add', '--dry-run', '.')).toBe('');

  const refused = await spawnSamtykke(['token', newCitizen(), '--power-of-attorney', newCitizen(), '--data', folder]);
  expect(refused.stderr).toMatch(/Start it with --power-of-attorney/);

  const fromPage = await fetch(`${first.url}/sandbox/stop`, { method: 'POST', headers: { origin: 'http://a.test' } });
  expect([fromPage.status, (await fetch(`${first.url}/sandbox/stop`)).status]).toEqual([403, 405]);
  expect((await spawnSamtykke(['stop', '--data', folder])).stdout).toMatch(/has stopped/);
  expect([await first.databaseIsUp(), await first.exitCode]).toEqual([false, 0]);
  expect(await spawnSamtykke(['stop', '--data', folder])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^No sandbox is running/),
  });
  expect(first.output()).toMatch(/^The sandbox is starting/);
  expect(first.output()).not.toMatch(/error|warn|exception/i);

  const edits = `idcard.subject.name = Lægehuset\r\nproxy = ${first.url}0/mine\r\n`;
  await writeFile(file, edits, { flag: 'a', encoding: 'latin1' });
  const second = await start(folder);
  expect((await readFile(file, 'latin1')).endsWith(edits)).toBe(true);
  const options = await readProperties(file);
  expect(options.stsUrl).toContain(second.url);
  expect(await createClient(options).checkUser({ citizen: newCitizen(), professional: DOCTOR })).toBe('Positive');

  const childOf = async (pid) => Number((await run('pgrep', ['-P', String(pid)])).stdout);
  process.kill(await childOf(await childOf(second.pid)), 'SIGKILL');
  expect(await second.exitCode).toBe(1);
  expect(second.output().match(/.*error.*/gi)).toEqual([expect.stringMatching(/^error: DynamoDB Local has ended/)]);
});

/** A project that has the command installed. */
async function project(name) {
  const cwd = join(root, name);
  await mkdir(join(cwd, 'node_modules/.bin'), { recursive: true });
  await writeFile(join(cwd, 'package.json'), '{}');
  const launcher = `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`;
  await writeFile(join(cwd, 'node_modules/.bin/samtykke'), launcher, { mode: 0o755 });
  const folder = join(cwd, '.sandbox');
  started.push({ stop: () => spawnSamtykke(['stop', '--data', folder]) });
  return { cwd, folder };
}

test('SIGTERM to npx stops the sandbox and its database', async () => {
  const { cwd, folder } = await project('npx');
  const npx = spawn('npx', ['--offline', 'samtykke', 'sandbox', '--port', '0'], { cwd });
  const output = text(npx.stdout);
  await expect.poll(() => runningSandbox(folder)).toBeDefined();
  const { dynamoEndpoint } = await runningSandbox(folder);
  npx.kill('SIGTERM');
  expect(await output).toMatch(/has stopped/);
  await expect(fetch(dynamoEndpoint)).rejects.toThrow();
});

test.each(['npx --offline samtykke', 'node_modules/.bin/samtykke'])(
  'started as nohup %s, the sandbox outlives its shell and a hang-up',
  async (command) => {
    const { cwd, folder } = await project(`nohup ${command.length}`);
    const script = `nohup ${command} sandbox --port 0 >log 2>&1 & read line`;
    const shell = spawn('sh', ['-c', script], { cwd, detached: true });
    await expect.poll(() => runningSandbox(folder)).toBeDefined();
    shell.stdin.end();
    await once(shell, 'exit');
    process.kill(-shell.pid, 'SIGHUP');
    // That it does not stop can be seen only by giving it the time to.
    await sleep(500);
    expect((await fetch(`${(await runningSandbox(folder)).outputs.Url}/health`)).status).toBe(200);
    await spawnSamtykke(['stop', '--data', folder]);
  },
);

test("--version prints the package's version", async () => {
  const { version } = JSON.parse(await readFile(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  expect((await spawnSamtykke(['--version'])).stdout).toBe(`${version}\n`);
});

test('a port that is taken is named, with what to do', async () => {
  const other = await serve(() => {});
  const { code, stderr } = await spawnSamtykke(['sandbox', '--port', String(other.port), '--data', join(root, 'port')]);
  await other.close();
  expect([code, stderr]).toEqual([
    1,
    `error: Port ${other.port} is taken. Stop what is using it, or choose another with --port.\n`,
  ]);
});

test('missing Java is named, with what to do', async () => {
  const { code, stderr } = await spawnSamtykke(['sandbox', '--port', '0', '--data', join(root, 'java')], {
    PATH: root,
    JAVA_HOME: '',
  });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/needs Java 17 or later, and none was found\. Install it/)]);
});

test("a damaged database stops the start, with the database's own reason", async () => {
  const folder = join(root, 'damaged');
  await mkdir(join(folder, 'dynamodb'), { recursive: true });
  await writeFile(join(folder, 'dynamodb', 'shared-local-instance.db'), 'not a database'.repeat(1000));
  const { code, stderr } = await spawnSamtykke(['sandbox', '--port', '0', '--data', folder]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/DynamoDB Local did not start:.*is not a database/s)]);
});

test('the demo starts a sandbox of its own, or uses the one that is running', async () => {
  const answers = (text) => Array.from(text.matchAll(/=> (.*)/g), ([, answer]) => answer);
  const own = (await demo(join(root, 'none'))).stdout;
  expect(own).toContain('starts one of its own');
  expect(answers(own)).toEqual([
    'Positive',
    'DataSpecificConsent',
    'allowed: orthopaedics, practice; withheld: region, hospital, psychiatry, clinic',
    'allowed: psychiatry, orthopaedics, practice; withheld: region, hospital, clinic',
    expect.stringMatching(/^not_authorized/),
    'Positive',
    expect.stringContaining('3 notifications'),
    'the import: 2 moved, 2 closed, 2 replaced',
    "allowed: a hospital elsewhere; withheld: the old region's hospital",
  ]);

  const running = await start(join(root, 'demo'));
  expect(answers((await demo(running.folder)).stdout)).toEqual(answers(own));
  expect(running.output()).toContain('operation=ConsentAddPositive');
});
