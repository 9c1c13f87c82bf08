import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { beforeEach, describe, expect, test } from 'vitest';
import { queueLength } from '../../../../shared/notices/backlog.ts';
import { addToWhitelist, readAccess } from '../../../../shared/store/access.ts';
import { readHistory } from '../../../../shared/store/consents.ts';
import { readLookups } from '../../../../shared/store/lookups.ts';
import { createClient } from '../../../../tools/client/index.ts';
import { JOURNAL_LIMITS } from '../../../../tools/sandbox/control/journal.ts';
import { createResetLock } from '../../../../tools/sandbox/control/reset.ts';
import { CITIZENS } from '../../../../tools/sandbox/data-folder/citizens.ts';
import { seed, UNITS } from '../../../../tools/sandbox/data-folder/seed.ts';
import { addBlock, foreignersCheck, newCitizen, userCheck } from '../../../support/bodies.ts';
import { callsTo, PATH, post } from '../../../support/calls.ts';
import { dgwsEnvelope } from '../../../support/credentials.ts';
import { samtykke, useSandbox } from '../../../support/sandbox.ts';

const sandbox = useSandbox({ logFaultTexts: true, settings: { recordChecks: 'all' } });
const calls = callsTo(sandbox);
const read = async (path) => (await fetch(sandbox.url + path)).json();
const journal = (query = '') => read(`/sandbox/calls${query}`);
const inject = (order) => fetch(`${sandbox.url}/sandbox/faults`, { method: 'POST', body: JSON.stringify(order) });
const announced = async () => (await read('/nas')).map(({ cpr }) => cpr);

let citizen;
beforeEach(() => {
  citizen = newCitizen();
});

const answersOfTheThree = () => Promise.all(Object.values(CITIZENS).map((each) => calls.userCheck(each)));

test('a new sandbox has a citizen for each answer, announces none of them, and never seeds them twice', async () => {
  expect(await answersOfTheThree()).toEqual(['Positive', 'Negative', 'DataSpecificConsent']);
  const items = [UNITS.clinic, UNITS.orthopaedics].map((origin) => ({ id: origin, origin }));
  expect(await calls.dataCheck(CITIZENS.dataSpecific, items)).toEqual([UNITS.orthopaedics]);

  await calls.revoke(CITIZENS.negative, '100000000000002');
  await expect.poll(announced).toEqual([CITIZENS.negative]);
  await seed(sandbox.folder, sandbox.tables, sandbox.keys);
  expect(await calls.userCheck(CITIZENS.negative)).toBe('Positive');
});

describe('the journal', () => {
  test('has each call with its request, response and outcome, and finds one by its MessageID', async () => {
    const added = await calls.administer(citizen, addBlock(citizen), { messageId: 'a+b/c=' });
    const refused = await calls.idws(PATH.idwsV2, citizen, '<wrong/>', { messageId: 'urn:second' });
    await post(`${sandbox.url}/consent-verification/servce`, 'not XML');
    await post(`${sandbox.url}/sts/services/NewSecurityTokenService`, '<a/>');
    await post(`${sandbox.url}${PATH.v2}?bypass`, '<a/>');

    expect(await journal('?limit=4')).toMatchObject([
      {
        path: PATH.v2,
        operation: 'ConsentAddConstraint',
        citizen,
        outcome: 'ok',
        faultText: null,
        request: expect.stringContaining(addBlock(citizen)),
        response: added.text,
        explanation: null,
      },
      { messageId: 'urn:second', status: 500, outcome: 'invalid_request', faultText: refused.reason },
      { status: 404, request: 'not XML', messageId: null, faultText: 'There is no such endpoint' },
      { path: '/sts/services/NewSecurityTokenService', outcome: 'syntax_error' },
    ]);
    const [found, another] = await journal('?messageId=a+b/c=');
    expect([found.messageId, another]).toEqual(['a+b/c=', undefined]);
    expect(await journal(`?after=${found.number}`)).toHaveLength(3);
    expect((await fetch(`${sandbox.url}/sandbox/calls?messageID=x`)).status).toBe(400);
  });

  test("finds a citizen's calls, with a hyphen in the number or without", async () => {
    await calls.block(citizen);
    await calls.userCheck(citizen);
    await calls.userCheck(newCitizen());
    const operations = async (query) => (await journal(query)).map(({ operation }) => operation);
    expect(await operations(`?citizen=${citizen}`)).toEqual(['ConsentAddConstraint', 'ConsentForUserCheck']);
    expect(await operations(`?citizen=${citizen.replace(/.{6}/, '$&-')}&limit=1`)).toEqual(['ConsentForUserCheck']);
  });

  test('explains a check by the registrations as they stood at the call', async () => {
    await calls.block(citizen, { what: { unit: UNITS.psychiatry, subUnits: true } });
    await calls.consent(citizen, { who: { foreigners: true } });
    const [block, consent] = await calls.ids(citizen);
    await calls.userCheck(citizen);
    const items = Array.from({ length: 150 }, (_, id) => ({ id, origin: id === 0 ? UNITS.clinic : UNITS.practice }));
    await calls.dataCheck(citizen, items);
    await calls.verify(foreignersCheck(citizen));
    await calls.revoke(citizen, [block, consent]);
    await calls.userCheck(citizen);

    const [user, data, foreigners, , later] = (await journal('?limit=5')).map(({ explanation }) => explanation);
    expect(user).toMatchObject({ check: 'user', answer: 'DataSpecificConsent', registration: { id: block } });
    expect([data.itemCount, data.items.length]).toEqual([150, 100]);
    expect(data.items.slice(0, 2)).toMatchObject([
      {
        identifier: '0',
        allowed: false,
        rule: 'sub-unit',
        registration: { text: expect.stringMatching(/Psykiatrien/) },
      },
      { identifier: '1', allowed: true, rule: 'no-registration' },
    ]);
    expect(foreigners).toMatchObject({ check: 'foreigners', answer: 'Positive', registration: { id: consent } });
    expect(later).toMatchObject({ answer: 'Positive', registration: null });
  });

  test('gives no explanation where the history would explain another answer', async () => {
    sandbox.now = Date.now();
    await calls.userCheck(citizen);
    await calls.dataCheck(citizen, [{ id: 'a' }]);
    await calls.block(citizen);
    sandbox.now = undefined;
    expect((await journal('?limit=3')).map(({ explanation }) => explanation)).toEqual([null, null, null]);
  });

  test('drops the oldest calls, by their number and by their unpacked size', async () => {
    for (let i = 0; i <= JOURNAL_LIMITS.calls; i++) await post(sandbox.url + PATH.v2, `call ${i}`);
    const kept = await journal();
    expect([kept.length, kept[0].request]).toEqual([JOURNAL_LIMITS.calls, 'call 1']);

    const packed = gzipSync('x'.repeat(JOURNAL_LIMITS.bytes * 0.4));
    const options = { method: 'POST', headers: { 'content-encoding': 'gzip' }, body: packed };
    for (let i = 0; i < 3; i++) await fetch(sandbox.url + PATH.v2, options);
    const large = { outcome: 'http_413', request: expect.stringMatching(/^xxx/) };
    expect(await journal()).toMatchObject([large, large]);
  });
});

describe('a refused call', () => {
  test('is logged with the text of its fault, and still with no CPR number', async () => {
    await calls.administer(citizen, `<x${citizen}/>`);
    expect(sandbox.logs.findLast(({ message }) => message === 'call').fault).toMatch(/x\[CPR\].* is not an operation/);
  });

  test('is told if it looks re-indented, and only then', async () => {
    const request = dgwsEnvelope(calls.systemCard(), userCheck(citizen));
    const reason = async (text) => (await post(sandbox.url + PATH.verification, text)).reason;
    expect(await reason(request.replaceAll('><', '>\n  <'))).toMatch(/does not verify.*looks re-indented/);
    expect(await reason(request.replace('<saml:Issuer>', '\r\n\t$&'))).toMatch(/altered.*looks re-indented/);
    expect(await reason(request.replace('TEST-STS', 'OTHER'))).toMatch(/has been altered$/);
  });
});

describe('an injected fault', () => {
  const FAULTS = ['processing_problem', 'expired_idcard', 'not_authorized'];
  test.each(FAULTS)("%s changes nothing, has each profile's shape, and lasts for the count", async (kind) => {
    await inject({ kind, count: 2 });
    await Promise.all(['/health', `${PATH.v2}?wsdl`].map((path) => fetch(sandbox.url + path)));
    expect((await calls.dgws(`${PATH.v2}?bypass`, '<a/>')).outcome).toBe('invalid_request');

    const dgws = await calls.administer(citizen, addBlock(citizen), { messageId: 'mine' });
    const idws = await calls.idws(PATH.idwsV2, citizen, addBlock(citizen));
    expect([dgws.outcome, dgws.all('InResponseToMessageID')]).toEqual([kind, ['mine']]);
    expect([idws.outcome, idws.all('SignatureValue').length]).toEqual([kind, 1]);
    expect(await calls.ids(citizen)).toEqual([]);
    expect((await journal('?messageId=mine&limit=1'))[0].injected).toBe(kind);
  });

  test('for one operation waits for it, also in a packed request, and holds no other fault back', async () => {
    await inject({ kind: 'not_authorized', operation: 'ConsentForUserCheck', count: 2 });
    await inject({ kind: 'throttle' });
    await expect(calls.block(citizen)).rejects.toThrow(/too many calls/);
    await calls.block(citizen);
    expect((await post(sandbox.url + PATH.verification, 'not XML')).outcome).toBe('syntax_error');
    await expect(calls.userCheck(citizen)).rejects.toThrow(/^not_authorized.*injected/);
    const packed = gzipSync(dgwsEnvelope(calls.systemCard(), userCheck(citizen)));
    expect((await post(sandbox.url + PATH.verification, packed, { 'content-encoding': 'gzip' })).reason).toMatch(
      /injected/,
    );
    expect(await calls.userCheck(citizen)).toBe('Negative');
  });

  test('throttle and delay come in the order in which they were asked for', async () => {
    await inject({ kind: 'throttle' });
    await inject({ kind: 'delay', ms: 300 });
    expect((await calls.administer(citizen, addBlock(citizen))).reason).toMatch(/too many calls/);
    const began = performance.now();
    expect(await calls.ids(citizen)).toEqual([]);
    expect(performance.now() - began).toBeGreaterThan(290);
    expect(await read('/sandbox/faults')).toEqual([]);
  });

  test('drop closes the connection after the change, and a retransmission makes no second one', async () => {
    await inject({ kind: 'drop' });
    await expect(calls.block(citizen)).rejects.toThrow('fetch failed');
    expect(await calls.userCheck(citizen)).toBe('Negative');

    const other = newCitizen();
    const client = createClient({ url: sandbox.url, key: sandbox.keys.client, systemName: 'Test' });
    await inject({ kind: 'drop' });
    await client.asCitizen(other).addBlock(other, { who: 'anybody', what: 'all' });
    const [first, second] = await journal('?limit=2');
    expect([first.injected, second.injected, second.messageId]).toEqual(['drop', null, first.messageId]);
    expect(await readHistory(sandbox.tables.consent, other)).toHaveLength(1);
  });

  test.each([
    [{ kind: 'timeout' }, /Use processing_problem, .* or drop/],
    [{ kind: 'drop', operation: 'ConsentForUserChek' }, /ConsentForUserCheck/],
    [{ kind: 'drop', count: 0 }, /count/],
    [{ kind: 'drop', ms: 5 }, /"ms"/],
    [undefined, /not JSON/],
  ])('%j is refused', async (order, problem) => {
    const response = await inject(order);
    expect([response.status, await response.text()]).toEqual([400, expect.stringMatching(problem)]);
  });

  test('can be withdrawn', async () => {
    await inject({ kind: 'drop', count: 3 });
    expect(await read('/sandbox/faults')).toEqual([{ kind: 'drop', count: 3 }]);
    await fetch(`${sandbox.url}/sandbox/faults`, { method: 'DELETE' });
    expect(await calls.userCheck(citizen)).toBe('Positive');
  });
});

describe('a reset', () => {
  test('forgets all that calls have left, and the same change is then made and announced again', async () => {
    const add = () => calls.administer(citizen, addBlock(citizen), { messageId: 'again' });
    await add();
    await calls.userCheck(citizen);
    expect(await readLookups(sandbox.tables, citizen, Date.now())).not.toEqual([]);
    const ledger = () => readFile(join(sandbox.folder, 'announced'), 'utf8');
    await expect.poll(ledger).toContain(citizen);
    const queues = [sandbox.messaging.deadLetters, sandbox.messaging.minlog.deadLetters];
    for (const { client, url } of queues)
      await client.send(new SendMessageCommand({ QueueUrl: url, MessageBody: 'x' }));
    await addToWhitelist(sandbox.tables.access, 'verification', '12345678');
    await inject({ kind: 'drop' });

    expect((await fetch(`${sandbox.url}/sandbox/reset`, { method: 'POST' })).status).toBe(200);
    expect([await journal(), await read('/sandbox/faults'), await announced()]).toEqual([[], [], []]);
    expect(await readLookups(sandbox.tables, citizen, Date.now())).toEqual([]);
    expect(await readHistory(sandbox.tables.consent, citizen)).toEqual([]);
    expect([await ledger(), ...(await Promise.all(queues.map(queueLength)))]).toEqual(['', 0, 0]);
    expect((await readAccess(sandbox.tables.access)).whitelists.verification).toContain('12345678');
    expect(await answersOfTheThree()).toEqual(['Positive', 'Negative', 'DataSpecificConsent']);

    await add();
    expect(await calls.userCheck(citizen)).toBe('Negative');
    await expect.poll(announced).toEqual([citizen]);
  });

  test('misses no change that comes straight after it, though its record is soon erased', async () => {
    await sandbox.reset();
    await calls.block(citizen);
    await samtykke(['erase', citizen, '--write', '--data', sandbox.folder]);
    await expect.poll(announced).toEqual([citizen, citizen]);
  });

  test('lets no call and no other reset meet a missing table', async () => {
    const check = () => calls.userCheck(citizen);
    let resetting = true;
    const resets = Promise.all([sandbox.reset(), sandbox.reset()]).finally(() => {
      resetting = false;
    });
    while (resetting) expect([await check(), (await fetch(`${sandbox.url}/health`)).status]).toEqual(['Positive', 200]);
    await resets;
  });

  test('waits for the calls that have begun, and one that fails holds nothing back', async () => {
    const resetLock = createResetLock();
    const order = [];
    const call = Promise.withResolvers();
    const all = Promise.allSettled([
      resetLock.shared(() => call.promise.then(() => order.push('earlier call'))),
      resetLock.exclusive(async () => Promise.reject(order.push('reset'))),
      resetLock.shared(async () => order.push('later call')),
    ]);
    setImmediate(call.resolve);
    await all;
    expect(order).toEqual(['earlier call', 'reset', 'later call']);
  });
});

test.each([
  ['GET', '/sandbox/calls'],
  ['POST', '/sandbox/faults'],
  ['POST', '/sandbox/reset'],
])("%s %s is closed to other sites' pages", async (method, path) => {
  expect((await fetch(sandbox.url + path, { method, headers: { origin: 'http://a.test' } })).status).toBe(403);
});

test('a link or an image cannot reset the sandbox', async () => {
  expect((await fetch(`${sandbox.url}/sandbox/reset`)).status).toBe(405);
});
