/** SAM and Docker are stand-ins here. What SAM is handed is then read the way SAM reads it, and run. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROUTES, SERVICES } from '../../../shared/endpoints.ts';
import { ensureKeys } from '../../../tools/sandbox/data-folder/keys.ts';
import { runningSandbox } from '../../../tools/sandbox/data-folder/manifest.ts';
import { findHost } from '../../../tools/sandbox/sam/host.ts';
import { forSam } from '../../../tools/sandbox/sam/template.ts';
import { gateway } from '../../../tools/sandbox/stand-ins/gateway.ts';
import { listen } from '../../../tools/sandbox/stand-ins/http.ts';
import { functionOf, resourcesOf, routesOf } from '../../infra/support/resources.ts';
import { loadFunction } from '../../infra/support/runtime.ts';
import { get, newCitizen } from '../../support/bodies.ts';
import { callsTo, PATH } from '../../support/calls.ts';
import { useFolder } from '../../support/sandbox.ts';

const folder = useFolder();
const data = join(folder, 'data');
const record = join(folder, 'handed.json');

const DOCKER = 'echo "127.0.0.1 "';
const SAM = `[ "$1" = --version ] || exec "${process.execPath}" -e '
  process.on("SIGINT", () => process.exit(7));
  fs.writeFileSync("${record}.new", JSON.stringify({ args: process.argv.slice(1), env: process.env }));
  fs.renameSync("${record}.new", "${record}");
  setTimeout(() => {}, 300000)' -- "$@"`;

/** A folder of shell scripts, by name. */
function programs(name, scripts) {
  const bin = join(folder, name);
  mkdirSync(bin);
  for (const [program, script] of Object.entries(scripts)) {
    writeFileSync(join(bin, program), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  return bin;
}

function npmRunSam(env, ...args) {
  const child = spawn(process.execPath, ['tools/sandbox/sam/main.ts', '--data', data, ...args], {
    env: { ...process.env, ...env },
  });
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  return { child, ended: once(child, 'close').then(([code]) => ({ code, stderr })) };
}

test.each([
  ['neither', {}, /SAM CLI was not found. Install it.*\nDocker was not found. Install it.*\n"npm start"/],
  ['Docker stopped', { sam: 'true', docker: '[ "$1" = --version ]' }, /^error: Docker does not answer. Start it/],
])('with %s, it says what to do and starts nothing', async (name, scripts, advice) => {
  expect(await npmRunSam({ PATH: programs(name, scripts) }).ended).toEqual({
    code: 1,
    stderr: expect.stringMatching(advice),
  });
  expect(existsSync(data)).toBe(false);
});

test("where Docker's bridge is not on this machine, its own name for the host is left as it is", async () => {
  const PATH = programs('virtual', { docker: 'echo "192.0.2.1 "' });
  expect(await findHost({ PATH })).toEqual({ address: '127.0.0.1', samOptions: [] });
});

test('a new reference in a function is refused, and not left for SAM to turn into a logical id', () => {
  const Variables = { POWERTOOLS_SERVICE_NAME: 'verification', NEW_TABLE: { Ref: 'NewTable' } };
  const Resources = { F: { Type: 'AWS::Lambda::Function', Properties: { Environment: { Variables } } } };
  expect(() => forSam({ Resources }, { assembly: '.', resources: {}, endpoints: {} })).toThrow('NEW_TABLE');
});

describe('with both', () => {
  const stops = [];
  let run;
  let handed;
  let template;
  const option = (name) => handed.args[handed.args.indexOf(name) + 1];

  /** SAM's rules: only declared variables exist, the file wins over the shell, and a Ref is its logical id. */
  function variablesOf(service) {
    const { id, Environment } = functionOf(template, service);
    const overrides = JSON.parse(readFileSync(option('--env-vars'), 'utf8'))[id];
    return Object.entries(Environment.Variables).map(([name, value]) => [
      name,
      overrides[name] ?? handed.env[name] ?? value.Ref ?? value,
    ]);
  }

  beforeAll(async () => {
    const env = {
      PATH: programs('both', { sam: SAM, docker: DOCKER }) + delimiter + process.env.PATH,
      AWS_ACCESS_KEY_ID: 'operator',
      AWS_SESSION_TOKEN: 'operator',
      CONSENT_TABLE: 'from-the-shell',
    };
    run = npmRunSam(env, '--port', '3999', '-c', 'provisionedConcurrency=3', '-c', 'powerOfAttorney=urn:privilege');
    const failed = run.ended.then(({ stderr }) => Promise.reject(new Error(stderr)));
    await Promise.race([
      failed,
      (async () => {
        while (!existsSync(record) && run.child.exitCode === null) await new Promise((next) => setTimeout(next, 100));
      })(),
    ]);
    handed = JSON.parse(readFileSync(record, 'utf8'));
    template = JSON.parse(readFileSync(option('--template'), 'utf8'));
  });

  afterAll(async () => {
    for (const stop of stops) await stop();
    run.child.kill();
    await run.ended;
  });

  test("SAM is started with the caller's options and settings, and without their AWS credentials", () => {
    expect([handed.args.slice(0, 2), option('--port')]).toEqual([['local', 'start-api'], '3999']);
    expect(variablesOf('administration')).toContainEqual(['POWER_OF_ATTORNEY', 'urn:privilege']);
    expect(Object.values(handed.env)).not.toContain('operator');
    expect(handed.env).toMatchObject({ SAM_CLI_TELEMETRY: '0', AWS_EC2_METADATA_DISABLED: 'true' });
  });

  test('every route leads straight to a function, and XML stays binary', () => {
    const targets = routesOf(template).map(({ target }) => template.Resources[target].Type);
    expect(targets).toEqual(ROUTES.map(() => 'AWS::Lambda::Function'));
    expect(resourcesOf(template, 'ApiGateway::RestApi')).toMatchObject([
      { Body: { swagger: '2.0' }, BinaryMediaTypes: expect.arrayContaining(['text/xml']) },
    ]);
  });

  test('no resource has the path that makes SAM warn about it', () => {
    expect(JSON.stringify(template)).not.toContain('aws:cdk:path');
  });

  test('the containers are told a name for this machine that is not localhost', () => {
    expect(option('--add-host')).toBe('host.docker.internal:127.0.0.1');
    const endpoints = variablesOf('administration').filter(([name]) => name.startsWith('AWS_ENDPOINT_URL'));
    expect(endpoints.map(([, url]) => new URL(url).hostname)).toEqual(['host.docker.internal', 'host.docker.internal']);
  });

  test('the key is given only to a caller that knows the name of the secret', async () => {
    const { port } = new URL(Object.fromEntries(variablesOf('administration')).AWS_ENDPOINT_URL_SECRETS_MANAGER);
    const answer = await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: '{"SecretId":"signing-key"}' });
    expect([answer.status, await answer.text()]).toEqual([400, expect.not.stringContaining('PRIVATE')]);
  });

  test('the code that the metadata points at takes a block, obeys it and signs, and NAS hears of it', async () => {
    const handlers = {};
    for (const service of SERVICES) {
      const { Metadata, Handler } = functionOf(template, service);
      expect(Metadata['aws:asset:property']).toBe('Code');
      const variables = variablesOf(service).map(([name, value]) => [
        name,
        value.replace('host.docker.internal', '127.0.0.1'),
      ]);
      const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = handed.env;
      const env = {
        ...Object.fromEntries(variables),
        AWS_REGION: option('--region'),
        AWS_ACCESS_KEY_ID,
        AWS_SECRET_ACCESS_KEY,
      };
      expect(env.AWS_ENDPOINT_URL_DYNAMODB).toContain('127.0.0.1');
      const loaded = await loadFunction(
        resolve(dirname(option('--template')), Metadata['aws:asset:path']),
        Handler,
        env,
      );
      handlers[service] = loaded.invoke;
      stops.push(loaded.stop);
    }
    const server = await listen(0, [gateway(handlers)]);
    stops.push(server.close);
    const calls = callsTo({ url: `http://127.0.0.1:${server.port}`, keys: await ensureKeys(data) });

    const citizen = newCitizen();
    await calls.block(citizen);
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect((await calls.idws(PATH.idwsV2, citizen, get(citizen))).outcome).toBe('ok');
    const { outputs } = await runningSandbox(data);
    await expect.poll(async () => (await fetch(`${outputs.Url}/nas`)).text()).toContain(citizen);
  });

  test("a signal stops SAM and then the database, and the exit code is SAM's", async () => {
    const { dynamoEndpoint } = await runningSandbox(data);
    run.child.kill('SIGTERM');
    expect((await run.ended).code).toBe(7);
    await expect(fetch(dynamoEndpoint)).rejects.toThrow('fetch failed');
  });
});
