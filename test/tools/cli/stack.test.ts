/** The commands on `--stack`, with the real template's outputs and policies in front of a sandbox's tables and queues. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CreateTableCommand, DeleteItemCommand, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { enqueue } from '../../../shared/notices/queue.ts';
import { signingKeyPem } from '../../../shared/security/sign.ts';
import { pinOf } from '../../../shared/security/trust.ts';
import { readAccess } from '../../../shared/store/access.ts';
import { recordKey, snapshotKey } from '../../../shared/store/consent-items.ts';
import { identityOf, startAccount } from '../../infra/support/account.ts';
import { resourcesOf, rightsOf } from '../../infra/support/resources.ts';
import { KEY_ARN, synthesise } from '../../infra/support/template.ts';
import { DOCTOR, get, history, newCitizen } from '../../support/bodies.ts';
import { callsTo } from '../../support/calls.ts';
import { asProfessional } from '../../support/credentials.ts';
import { stranger } from '../../support/keys.ts';
import { samtykke, useFolder, useSandbox } from '../../support/sandbox.ts';
import { reply, serve } from '../../support/server.ts';

const { template } = synthesise({
  stsUrl: 'https://sts.example.dk',
  minlogUrl: 'https://minlog.example.dk',
  encryptionKeyArn: KEY_ARN,
});
const sandbox = useSandbox();
const folder = useFolder();
let account;
let api;

/** API Gateway: a path with no route gets the template's answer, and the rest go on with the caller's Host. */
async function gatewayIn(request, response) {
  if (/^\/(consent-|health)/.test(request.url)) {
    const { method, url, headers, body } = request;
    const answer = await fetch(sandbox.url + url, {
      method,
      headers: { 'content-type': headers['content-type'] ?? '' },
      body: body.length > 0 ? body : undefined,
    });
    return reply(response, { status: answer.status, body: (await answer.text()).replaceAll(sandbox.url, api.url) });
  }
  const { StatusCode, ResponseTemplates } = resourcesOf(template, 'ApiGateway::GatewayResponse').find(
    ({ ResponseType }) => ResponseType === 'MISSING_AUTHENTICATION_TOKEN',
  );
  reply(response, { status: Number(StatusCode), body: ResponseTemplates['application/json'] });
}

beforeAll(async () => {
  api = await serve(gatewayIn);
  const { manifest, messaging } = sandbox;
  account = await startAccount({ template, dynamoEndpoint: manifest.dynamoEndpoint, messaging, url: api.url });
  account.invoke = () => [{ service: 'STS', reached: true, detail: 'answered' }];
  const [{ KeySchema, AttributeDefinitions, BillingMode }] = account.tables;
  const restored = { TableName: 'consent-restored', KeySchema, AttributeDefinitions, BillingMode };
  await sandbox.tables.consent.client.send(new CreateTableCommand(restored));
  vi.stubEnv('AWS_ENDPOINT_URL', account.endpoint);
});
afterAll(() => Promise.all([account.close(), api.close()]));
afterAll(() => vi.unstubAllEnvs());

const ran = [];

/** Runs the command with only this policy's rights. */
async function attempt(policy, ...args) {
  vi.stubEnv('AWS_ACCESS_KEY_ID', policy);
  const before = account.calls.length;
  const result = await samtykke(['--stack', 'Samtykkeservicen', ...args]);
  // A command that has failed may still have calls on their way.
  const calls = account.calls.slice(before).filter(({ caller }) => caller === policy);
  return { ...result, calls, denied: calls.filter(({ allowed }) => !allowed).map(({ need }) => need) };
}

/** The command must fail with each of the other policies, and change nothing there. It must then work with its own. */
const withPolicy =
  (policy, others) =>
  async (...args) => {
    for (const other of others) {
      const { code, denied, calls } = await attempt(other, ...args);
      const written = calls.filter(({ need, allowed }) => allowed && /:(Put|Update|Delete|BatchWrite|Send)/.test(need));
      expect([code, denied.length > 0, written], `${args.join(' ')} as ${other}`).toEqual([1, true, []]);
    }
    const { code, stdout, stderr, denied } = await attempt(policy, ...args);
    expect([code, denied], stdout + stderr).toEqual([0, []]);
    ran.push(args.join(' '));
    return stdout;
  };
const asReader = withPolicy('Reader', []);
const asOperator = withPolicy('Operator', ['Reader', 'Trust']);
const asTrust = withPolicy('Trust', ['Reader', 'Operator']);

function file(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const importFile = (citizen, id) =>
  file(
    'import.csv',
    'consentId,citizenCPR,effect,status,whoProfessional,whoOrganisation,whoSubUnits,whoForeigners,whatOrganisation,' +
      `whatSubUnits,whatFrom,whatTo,validFrom,validTo\n${id},${citizen},block,active,${DOCTOR},,,,,,,,2019-03-01T08:00:00Z,`,
  );

describe('on a stack', () => {
  test('whitelist adds, lists and removes', async () => {
    await asTrust('whitelist', 'add', 'verification', '87654321');
    expect(await asReader('whitelist', 'list')).toMatch(/verification +87654321/);
    await asTrust('whitelist', 'remove', 'verification', '87654321');
    expect((await readAccess(sandbox.tables.access)).whitelists.verification).not.toContain('87654321');
  });

  test('trust adds, lists and removes', async () => {
    const { fingerprint } = pinOf(stranger.certificate.toString());
    await asTrust('trust', 'add', file('sts.crt', stranger.certificate.toString()));
    expect(await asReader('trust', 'list')).toContain(fingerprint);
    await asTrust('trust', 'remove', fingerprint);
    expect((await readAccess(sandbox.tables.access)).pins.has(fingerprint)).toBe(false);
  });

  test('sor imports, forgets and shows', async () => {
    const units = file('sor.csv', 'SorId;ParentSorId;EntityName\n4001;;Fjordby Sygehus\n');
    await asReader('sor', 'import', units, '--dry-run');
    await asOperator('sor', 'import', units);
    await asOperator('sor', 'forget', 'sor:4001');
    expect(await asReader('sor', 'show', '4001')).toContain('Fjordby Sygehus');
  });

  test('history, explain and the restore read the consent table', async () => {
    const citizen = newCitizen();
    await callsTo(sandbox).block(citizen);
    expect(JSON.parse(await asReader('history', citizen, '--json'))).toMatchObject([{ action: 'add' }]);
    expect(await asReader('explain', citizen, '--professional', DOCTOR)).toContain('Negative');
    expect(await asOperator('restore', 'consent-restored')).toMatch(/intact: [1-9]/);
  });

  test('a reader can report, export, audit and try an import', async () => {
    const citizen = newCitizen();
    await callsTo(sandbox).block(citizen);
    await callsTo(sandbox).administer(citizen, get(citizen), { headers: asProfessional(DOCTOR) });
    expect(await asReader('lookups', citizen)).toContain(DOCTOR);
    expect(await asReader('registrations', 'export')).toContain(citizen);
    await asReader('registrations', 'audit');
    await asReader('registrations', 'import', importFile(citizen, 3));
  });

  test('erase deletes look-ups, and finishes an erasure that was interrupted', async () => {
    const citizen = newCitizen();
    const { client, name: TableName } = sandbox.tables.consent;
    await callsTo(sandbox).block(citizen);
    await callsTo(sandbox).administer(citizen, get(citizen), { headers: asProfessional(DOCTOR) });
    const { Item } = await client.send(new GetItemCommand({ TableName, Key: recordKey(citizen, 1) }));
    expect(await asOperator('erase', citizen, '--write')).toContain('1 look-up');
    await client.send(new PutItemCommand({ TableName, Item }));
    expect(await asOperator('erase', citizen, '--write')).toContain('1 change');
  });

  test('registrations copies and compares', async () => {
    const [from, to] = [newCitizen(), newCitizen()];
    await callsTo(sandbox).block(from);
    await asOperator('registrations', 'copy', from, to, '--write');
    const answers = file('answers.csv', `citizenCPR,professional,answer\n${to},${DOCTOR},Negative\n`);
    expect(await asReader('registrations', 'compare', answers)).toMatch(/We agree: +1/);
  });

  test('history names the operator who erased, imported, copied and restored, and the citizen is not told', async () => {
    const [old, citizen] = [newCitizen(), newCitizen()];
    const { client, name: TableName } = sandbox.tables.consent;
    await callsTo(sandbox).block(old);
    await asOperator('registrations', 'import', importFile(citizen, 1), '--write');
    await asOperator('registrations', 'copy', old, citizen, '--write');
    await client.send(new DeleteItemCommand({ TableName, Key: snapshotKey(citizen) }));
    await asOperator('restore', 'consent-restored', '--write');
    await asOperator('erase', old, '--write');
    await callsTo(sandbox).block(old);

    const identity = `  AWS identity ${identityOf('Operator')}\n`;
    const named = async (each) => (await asReader('history', each)).split(identity).slice(0, -1);
    expect(await named(old)).toEqual([expect.stringContaining('erased')]);
    expect(await named(citizen)).toEqual(['id 1', old, 'restored'].map((deed) => expect.stringContaining(deed)));
    expect(await asReader('report', citizen)).not.toContain('arn:');
    const { text } = await callsTo(sandbox).administer(citizen, history(citizen));
    expect(text).toContain('operator');
    await expect.poll(async () => (await fetch(`${sandbox.url}/minlog`)).text()).toContain(citizen);
    expect(text + (await (await fetch(`${sandbox.url}/minlog`)).text())).not.toContain('arn:');
  });

  test('an operator whom AWS does not name can report, and can write nothing', async () => {
    const [citizen, other] = [newCitizen(), newCitizen()];
    await callsTo(sandbox).block(citizen);
    account.refuse = (operation) => operation === 'GetCallerIdentity';
    onTestFinished(() => void delete account.refuse);
    for (const command of [
      ['erase', citizen],
      ['restore', 'consent-restored'],
      ['registrations', 'copy', citizen, other],
      ['registrations', 'import', importFile(other, 2)],
    ]) {
      expect((await attempt('Operator', ...command)).code).toBe(0);
      const { stderr, calls } = await attempt('Operator', ...command, '--write');
      expect(stderr).toContain('AWS did not say who you are');
      expect(calls.filter(({ need }) => need.startsWith('dynamodb'))).toEqual([]);
    }
  });

  test('notifications counts, redrives and replays', async ({ expect }) => {
    const cpr = newCitizen();
    const toldOf = async (citizen) =>
      (await (await fetch(`${sandbox.url}/nas`)).json()).filter((each) => each.cpr === citizen);
    await enqueue(
      sandbox.messaging.deadLetters,
      [{ format: 1, destination: 'nas', cpr, date: '2026-01-31' }],
      JSON.stringify,
    );
    const entry = { format: 1, citizen: cpr, record: '1', at: Date.now(), activity: 'copy', role: 'operator' };
    await enqueue(sandbox.messaging.minlog.deadLetters, [entry], JSON.stringify);
    expect(JSON.parse(await asReader('notifications', 'status', '--json'))).toMatchObject({ deadLetters: 1 });
    await asOperator('notifications', 'redrive');
    await expect.poll(() => toldOf(cpr)).toHaveLength(1);
    await callsTo(sandbox).block(newCitizen());
    // This stack has no NAS address, so a notice for NAS could only end as a dead letter.
    expect(await asOperator('notifications', 'replay', '--since', '2020-01-01')).toMatch(/for sns again: [1-9]/);
    await asOperator('notifications', 'replay', '--since', '2020-01-01', '--to', 'minlog');
    expect(
      (await attempt('Operator', 'notifications', 'replay', '--since', '2020-01-01', '--to', 'nas')).stderr,
    ).toMatch(/nasUrl/);
  });

  test('signing-key says that a new stack has none, and sets the secret', async () => {
    expect(await attempt('Trust', 'signing-key', 'show')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No signing key is set'),
    });
    await asTrust('signing-key', 'set', file('service.pem', signingKeyPem(sandbox.keys.service)));
    expect(account.secret).toBe(signingKeyPem(sandbox.keys.service));
    expect(await asTrust('signing-key', 'show', '--pem')).toBe(sandbox.keys.service.certificate.toString());
  });

  test("smoke passes, the gateway's own errors included", async () => {
    expect(await withPolicy('Trust', [])('smoke')).toMatch(
      /ok +verification: .*RSA-SHA1.*ok +IDWS.*ok +gateway errors.*works\.$/ms,
    );
  });

  test.each(['Reader', 'Operator'])('smoke as %s does the rest, and says what it left out', async (policy) => {
    const { code, stdout, stderr } = await attempt(policy, 'smoke');
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(
      /^skipped verification.*ok +unpinned card.*ok +STS.*left out: verification, administration, IDWS/s,
    );
    expect(stdout).not.toContain('works');
  });

  test('an unknown stack is named', async () => {
    const { code, stderr } = await samtykke(['--stack', 'Other', 'trust', 'list']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('Other does not exist')]);
  });
});

describe('after all of that', () => {
  test('every command that works on a stack has been run with its policy', async () => {
    const below = async (...words) => {
      const [, list = ''] = (await samtykke([...words, '--help'])).stdout.split('\nCommands:\n');
      return (list.match(/(?<=^ {2})[\w-]+/gm) ?? []).filter((name) => name !== 'help');
    };
    const sandboxOnly = ['sandbox', 'stop', 'reset', 'request', 'card', 'token'];
    const commands = [];
    for (const name of (await below()).filter((each) => !sandboxOnly.includes(each))) {
      const parts = await below(name);
      commands.push(...(parts.length > 0 ? parts.map((part) => `${name} ${part}`) : [name]));
    }
    expect(commands).toContain('sor forget');
    expect(commands.filter((command) => !ran.some((line) => line.startsWith(command)))).toEqual([]);
  });

  test.each([['Reader'], ['Operator', 'Reader'], ['Trust']])('%s allows nothing that was not needed', (...policies) => {
    const used = account.calls.filter(({ caller, allowed }) => allowed && policies.includes(caller));
    expect(new Set(rightsOf(template, policies[0]))).toEqual(new Set(used.map(({ need }) => need)));
  });
});
