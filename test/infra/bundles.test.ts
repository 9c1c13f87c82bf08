/** What `cdk deploy` would upload, run with only the variables and the permissions that the template gives it. */
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PutItemCommand, QueryCommand, UpdateTableCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { turnsIn } from '../../functions/minlog-sender/turns.ts';
import { offlineEnvironment } from '../../infra/offline.ts';
import { STS_PATH } from '../../shared/calling/sts.ts';
import { ENDPOINTS, SERVICES } from '../../shared/endpoints.ts';
import { queueLength, receive } from '../../shared/notices/backlog.ts';
import { enqueue, retryDelaySeconds } from '../../shared/notices/queue.ts';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import { signingKeyPem } from '../../shared/security/sign.ts';
import { pinOf } from '../../shared/security/trust.ts';
import { addPin, addToWhitelist, removeFromWhitelist, removePin } from '../../shared/store/access.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/time.ts';
import { generateKey } from '../../tools/sandbox/data-folder/keys.ts';
import { gateway } from '../../tools/sandbox/stand-ins/gateway.ts';
import { listen } from '../../tools/sandbox/stand-ins/http.ts';
import { sandboxSts } from '../../tools/sandbox/stand-ins/sts.ts';
import { zip } from '../shared/sor/exports.ts';
import { addBlock, DOCTOR, get, history, newCitizen, userCheck } from '../support/bodies.ts';
import { callsTo, PATH } from '../support/calls.ts';
import { asProfessional, CVR } from '../support/credentials.ts';
import { client, stranger as serviceKey, sts } from '../support/keys.ts';
import { MINLOG_OUTAGES, mockMinLog } from '../support/minlog.ts';
import { samtykke, useFolder } from '../support/sandbox.ts';
import { reply, serve } from '../support/server.ts';
import { point, pointsIn, stateOf } from './support/alarms.ts';
import { build, deploy, startStorage } from './support/deployment.ts';
import { functionOf, idIn, permissionsOf, resourcesOf } from './support/resources.ts';

const NAMES = [
  'verification',
  'administration',
  'notifier',
  'minlog-sender',
  'reachability',
  'sor-import',
  'certificate-watch',
  'probe',
  'access-audit',
  'trigger-watch',
];
const SOR_EXPORT =
  'SorId;ParentSorId;EntityName;Afdeling\n1001;;Hospital;7701\n1002;1001;Psykiatri;770110\n1003;1001;Kirurgi;\n';
const NOTIFIED =
  '<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><NotifyResponse xmlns="http://docs.oasis-open.org/wsn/b-2"/></s:Body></s:Envelope>';

const folder = useFolder();
const citizen = newCitizen();
const service = { keys: { sts, client } };
const calls = callsTo(service);
const nas = { up: true, received: [] };
const minlog = await mockMinLog();
const functions = {};
/** Set `sorExport`, `sts` or `gateway` to the answer that takes the place of the right one. */
const broken = {};
const stops = [];
let template;
let account;
let dynamo;
let access;
let storage;
let stack;
let messaging;
let synthOutput;

const load = (name, variables) => stack.load(name, { ...(name === 'probe' && { API_URL: service.url }), ...variables });
const accessWrites = () => storage.writesTo('access');

beforeAll(async () => {
  const outside = await serve(({ method, url, body }, response) => {
    if (url === '/sor.csv') return reply(response, broken.sorExport ?? { body: SOR_EXPORT });
    if (nas.up && method === 'POST') nas.received.push(String(body));
    reply(response, nas.up ? { body: NOTIFIED } : { status: 503 });
  });
  const issuer = await listen(0, [() => broken.sts, sandboxSts(sts, Date.now)]);
  stops.push(issuer.close, minlog.close);
  storage = await startStorage(join(folder, 'dynamodb'));
  stops.push(outside.close, storage.stop);
  const built = await build(PACKAGE_ROOT, join(folder, 'cdk.out'), {
    stsUrl: issuer.url + STS_PATH,
    minlogUrl: minlog.url,
    minlogAction: 'AddRegistrations_20250312',
    minlogTexts: '{"addBlock":"Ny frabedelse"}',
    nasUrl: `${outside.url}/nas`,
    sorUrl: `${outside.url}/sor.csv`,
    sorColumns: '{"shak":"Afdeling"}',
  });
  stack = await deploy(built, storage);
  stops.push(stack.stop);
  ({ template, output: synthOutput } = built);
  ({ dynamo, messaging } = storage);
  ({ account } = stack);
  for (const { id, EventSourceArn } of resourcesOf(template, 'Lambda::EventSourceMapping')) {
    const table = account.tables.find((each) => each.id === idIn(EventSourceArn));
    account.triggers[id] = { State: 'Enabled', EventSourceArn: table ? await storage.streamOf(table.name) : 'a queue' };
  }

  const invoke = (name) => (event) => functions[name].invoke(event);
  const api = gateway({ verification: invoke('verification'), administration: invoke('administration') });
  const server = await listen(0, [(request) => broken.gateway ?? api(request)]);
  stops.push(server.close);
  service.url = `http://127.0.0.1:${server.port}`;
  for (const name of NAMES) functions[name] = await load(name);

  access = { client: dynamo, name: 'access' };
  await addPin(access, pinOf(sts.certificate.toString()));
  for (const list of SERVICES) await addToWhitelist(access, list, CVR);
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

test('synthesis passes its warnings on, and fails on a wrong setting by its name', async () => {
  expect(synthOutput).toContain('alarmEmail is not set');
  await expect(build(PACKAGE_ROOT, join(folder, 'wrong'), { allowSha1: 'no' })).rejects.toThrow(
    'The setting allowSha1 must be true or false',
  );
});

test('the app stops when nobody has chosen a region', async () => {
  const env = { ...offlineEnvironment(), AWS_REGION: '', AWS_DEFAULT_REGION: '', CDK_DEFAULT_REGION: 'us-east-1' };
  await expect(promisify(execFile)(process.execPath, ['infra/app.ts'], { env })).rejects.toThrow('No region is chosen');
});

test('these are all the functions there are', () => {
  expect(resourcesOf(template, 'Lambda::Function')).toHaveLength(NAMES.length);
});

test('after the SOR import, a block is registered once and the next check obeys it', async () => {
  await functions['sor-import'].invoke();
  await calls.block(citizen, { what: { unit: '1002' } });
  await calls.block(citizen, { what: { unit: '1002' } });
  const items = [
    { id: 'psychiatry', origin: ['nsi:skskode', '770110'] },
    { id: 'surgery', origin: '1003' },
  ];
  expect(await calls.dataCheck(citizen, items)).toEqual(['surgery']);
  expect(await calls.ids(citizen)).toHaveLength(1);
  expect((await fetch(`${service.url}/health`)).status).toBe(200);
});

test('an override and a read by another are recorded, and the history shows them', async () => {
  await calls.verify(userCheck(citizen), {}, { headers: asProfessional(DOCTOR, { override: true }) });
  await calls.administer(citizen, get(citizen), { headers: asProfessional(DOCTOR) });
  expect((await calls.administer(citizen, history(citizen))).all('kind')).toEqual(['read', 'check', 'add']);
});

test('each WSDL and each schema that it imports is in its bundle', async () => {
  for (const { path } of Object.values(ENDPOINTS)) {
    const wsdl = await (await fetch(`${service.url}${path}?wsdl`)).text();
    expect(wsdl).toContain(`location="${service.url}${path}"`);
    for (const [, schema] of wsdl.matchAll(/schemaLocation="([^"]+)"/g)) expect((await fetch(schema)).status).toBe(200);
  }
});

test('IDWS calls fail until the secret holds a key, and are then signed with it', async () => {
  expect((await calls.idws(PATH.idwsV2, citizen, get(citizen))).outcome).toBe('processing_problem');
  account.secret = signingKeyPem(serviceKey);
  const answer = await calls.idws(PATH.idwsV2, citizen, get(citizen));
  expect([answer.outcome, answer.all('X509Certificate')]).toEqual([
    'ok',
    [serviceKey.certificate.raw.toString('base64')],
  ]);
});

test('a change reaches NAS through an outage, and an unreadable record is set aside', async () => {
  const { Items } = await dynamo.send(
    new QueryCommand({
      TableName: 'consent',
      KeyConditionExpression: 'pk = :citizen',
      ExpressionAttributeValues: { ':citizen': { S: citizen } },
    }),
  );
  const damaged = { pk: { S: 'nobody' }, sk: { S: 'change#0000000001' } };
  const Records = [...Items, damaged].map((item, index) => ({
    eventSource: 'aws:dynamodb',
    eventName: 'INSERT',
    dynamodb: { Keys: { pk: item.pk, sk: item.sk }, NewImage: item, SequenceNumber: String(index) },
  }));
  nas.up = false;
  expect(await functions.notifier.invoke({ Records })).toEqual({ batchItemFailures: [] });
  expect(await queueLength(messaging.deadLetters)).toBe(1);

  const [{ MessageId, ReceiptHandle, Body, Attributes }] = await receive(messaging.retryQueue, { wait: 10 });
  const message = { messageId: MessageId, receiptHandle: ReceiptHandle, body: Body, attributes: Attributes };
  const retry = { Records: [{ eventSource: 'aws:sqs', ...message }] };
  expect(await functions.notifier.invoke(retry)).toEqual({ batchItemFailures: [{ itemIdentifier: MessageId }] });
  nas.up = true;
  expect(await functions.notifier.invoke(retry)).toEqual({ batchItemFailures: [] });
  expect(nas.received).toEqual([expect.stringMatching(`IDCard.*id="${citizen}"`)]);
});

/** The sender's next run, as if four minutes had passed. */
async function sendAtNextTurn() {
  await storage.nextTurn();
  await functions['minlog-sender'].invoke();
}

test("a professional's change and read reach MinLog in one request, whoever else invokes the sender", async () => {
  const patient = newCitizen();
  for (const write of [addBlock, get])
    await calls.administer(patient, write(patient), { headers: asProfessional(DOCTOR) });
  for (const TableName of ['consent', 'lookup']) {
    const query = {
      TableName,
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: { ':pk': { S: patient } },
    };
    const { Items } = await dynamo.send(new QueryCommand(query));
    await functions.notifier.invoke({
      Records: Items.map((NewImage) => ({ eventName: 'INSERT', dynamodb: { NewImage } })),
    });
  }
  const other = await load('minlog-sender');
  await Promise.all([functions['minlog-sender'].invoke(), other.invoke()]);
  expect([minlog.added, await queueLength(messaging.minlog.queue)]).toEqual([[patient, patient], 0]);
  expect(minlog.calls).toHaveLength(1);
  expect(minlog.calls[0]).toMatchObject({
    headers: { soapaction: '"AddRegistrations_20250312"' },
    text: expect.stringMatching(/IDCard.*<Activity>Ny frabedelse</),
  });
});

test('the sender puts aside an entry for which MinLog refuses the whole request', async () => {
  const [bad, good] = [newCitizen(), newCitizen()];
  const entryOf = (citizen) => ({
    format: 1,
    citizen,
    record: '1',
    at: Date.now(),
    activity: 'copy',
    role: 'operator',
  });
  await enqueue(messaging.minlog.queue, [bad, good].map(entryOf), JSON.stringify);
  minlog.outage = (response, cprs) => (cprs.includes(bad) ? MINLOG_OUTAGES['status 500'](response, cprs) : 'accept');
  await sendAtNextTurn();
  minlog.outage = undefined;
  expect([minlog.added.at(-1), await queueLength(messaging.minlog.queue)]).toEqual([good, 1]);
});

test('asked each half minute, the turns allow at most 20 requests in any hour, and hand a search on', async () => {
  let now = Date.now() + DAY;
  const takeTurn = turnsIn({ client: dynamo, name: 'turns' }, () => now);
  const [sent, searches] = [[], []];
  for (const end = now + 1.5 * HOUR; now < end; now += 30 * SECOND) {
    const turn = await takeTurn();
    if (!turn) continue;
    const count = Math.min(3, turn.requests);
    sent.push(...Array(count).fill(now));
    searches.push(turn.search?.upTo);
    await turn.end(count, { upTo: 'a message', needs: 2 });
  }
  expect(Math.min(...sent.slice(20).map((at, i) => at - sent[i]))).toBeGreaterThan(HOUR);
  expect(sent.length).toBeGreaterThan(30);
  expect(searches.slice(0, 2)).toEqual([undefined, 'a message']);
  expect(sent[3] - sent[0]).toBeGreaterThan(functionOf(template, 'minlog-sender').Timeout * SECOND);
  expect(sent[3] - sent[0]).toBeLessThan(4 * MINUTE);
  expect(resourcesOf(template, 'Events::Rule')[0].ScheduleExpression).toBe('rate(4 minutes)');
});

test("the requests of version 0.2.0's turns count towards the limit", async () => {
  const now = Date.now();
  const Item = { pk: { S: 'turn' }, takenAt: { N: String(now - 4 * MINUTE) } };
  await dynamo.send(new PutItemCommand({ TableName: 'turns', Item }));
  expect((await turnsIn({ client: dynamo, name: 'turns' }, () => now)()).requests).toBe(5);
});

test('with the STS down and no card, the topic is told and only the notice to NAS waits', async () => {
  broken.sts = { statusCode: 503, body: '' };
  onTestFinished(() => void delete broken.sts);
  const notifier = await load('notifier');
  const NewImage = {
    pk: { S: citizen },
    sk: { S: 'registrations' },
    version: { N: '9' },
    erasedVersion: { N: '9' },
    erasedAt: { N: '0' },
  };
  const Records = [{ eventName: 'MODIFY', dynamodb: { NewImage } }];
  expect(await notifier.invoke({ Records })).toEqual({ batchItemFailures: [] });
  await expect
    .poll(() => Object.fromEntries(notifier.lines().map(({ destination, delivered }) => [destination, delivered])))
    .toMatchObject({ sns: 1, nas: 0 });
});

test('the certificate watch reports the days that are left', async () => {
  await functions['certificate-watch'].invoke();
  const days = (Date.parse(sts.certificate.validTo) - Date.now()) / 86_400_000;
  await expect.poll(() => functions['certificate-watch'].lines().at(-1)?.TrustDaysLeft).toBeCloseTo(days, -0.5);
});

test('each call has one log line, and no line holds a CPR number, a card or a body', async () => {
  await calls.verify(userCheck(citizen), {}, { flowId: `about-${citizen}` });
  await calls.verify(userCheck(`${citizen}x`), {}, { flowId: 'refused' });
  await calls.administer(citizen, '<unclosed>');
  const linesOf = (flowId) => functions.verification.lines().filter((line) => line.flowId === flowId);
  await expect.poll(() => linesOf('refused')).toMatchObject([{ level: 'WARN', outcome: 'invalid_request', cvr: CVR }]);
  expect(linesOf('about-[CPR]')).toMatchObject([
    {
      service: 'verification',
      operation: 'ConsentForUserCheck',
      cvr: CVR,
      outcome: 'answered',
      durationMs: expect.any(Number),
    },
  ]);
  await expect.poll(functions.administration.output).toContain('syntax_error');
  for (const name of NAMES) {
    expect(functions[name].output()).not.toMatch(new RegExp(`${citizen}|${DOCTOR}|</?\\w+:|MII[A-Za-z0-9+/]{20}`));
  }
});

test('each write to the access table is logged and announced, also one made without the commands', async () => {
  const own = pinOf(sts.certificate.toString());
  for (const certificate of [{ S: serviceKey.certificate.toString() }, { N: '7' }]) {
    const Item = { pk: { S: 'access' }, sk: { S: `pin#${own.fingerprint}` }, certificate };
    await dynamo.send(new PutItemCommand({ TableName: 'access', Item }));
  }
  await removePin(access, own.fingerprint);
  await addPin(access, own);
  await functions['access-audit'].invoke({ Records: await accessWrites() });

  const [real, other] = [sts, serviceKey].map(({ certificate }) => expect.stringContaining(certificate.fingerprint256));
  const expected = [
    { action: 'added', certificateAfter: real, at: expect.stringMatching(/^20\d\d-/) },
    ...SERVICES.map((list) => ({ action: 'added', entry: `${list}#${CVR}` })),
    { action: 'changed', certificateBefore: real, certificateAfter: other },
    { action: 'changed', certificateAfter: 'unreadable' },
    { action: 'removed' },
    { action: 'added', certificateAfter: real },
  ];
  await expect.poll(functions['access-audit'].lines).toMatchObject(expected);
  expect(account.announced.map(({ Message }) => JSON.parse(Message).changes)).toMatchObject([expected]);
});

test("smoke tries IDWS, and learns from the stack's own function what it can reach", async () => {
  const [notices, requests] = [nas.received.length, minlog.calls.length];
  Object.assign(account, { url: service.url, invoke: () => functions.reachability.invoke() });
  nas.up = false;
  onTestFinished(() => void Object.assign(nas, { up: true }));
  const { stdout } = await samtykke(['--stack', 'Samtykkeservicen', 'smoke'], { AWS_ENDPOINT_URL: account.endpoint });
  expect(stdout).toMatch(/^ok +IDWS.*^ok +STS: .*ID card\nWARNING NAS: .*status 503\nok +MinLog: .*status 200$/ms);
  expect([nas.received.length, minlog.calls.slice(requests).map(({ text }) => text)]).toEqual([notices, ['']]);
});

describe('alarms', () => {
  /** Runs the work, and expects the alarm's state from what the function reports meanwhile. */
  async function expectAlarm(alarm, state, name, work = () => functions[name].invoke()) {
    const { lines, errors } = functions[name];
    const before = { lines: lines().length, errors: errors() };
    await work();
    const lambda = [['FunctionName', functionOf(template, name).id]];
    const points = () => [
      ...pointsIn(lines().slice(before.lines)),
      point('AWS/Lambda', 'Errors', lambda, errors() - before.errors),
    ];
    await expect.poll(() => stateOf(template, alarm, points())).toBe(state);
  }

  function during(object, changes) {
    const before = Object.fromEntries(Object.keys(changes).map((key) => [key, object[key]]));
    Object.assign(object, changes);
    onTestFinished(() => void Object.assign(object, before));
  }

  const fails = (name, event) => expect(functions[name].invoke(event)).rejects.toThrow();
  const lasting = (days) =>
    generateKey({ commonName: 'Soon' }, { from: Date.now() - DAY, to: Date.now() + days * DAY });

  async function expectProbes(state, problem) {
    await expectAlarm('ProbeFailed', state, 'probe', async () => {
      const before = pointsIn(functions.probe.lines()).length;
      for (let minute = 0; minute < 5; minute++) await functions.probe.invoke();
      await expect.poll(() => pointsIn(functions.probe.lines())).toHaveLength(before + 5);
    });
    if (problem) expect(functions.probe.lines().at(-2).problem).toMatch(problem);
  }

  test('ProbeFailed is quiet while the service works', () => expectProbes('OK'));

  test.each([
    ['refuses the call', { statusCode: 500, body: 'refused' }, 'status 500'],
    ["is somebody else's", { statusCode: 200, body: '<html>ok</html>' }, "not the service's"],
  ])('ProbeFailed: the gateway %s', async (_, gateway, problem) => {
    during(broken, { gateway });
    await expectProbes('ALARM', problem);
  });

  test('ProbeFailed: nothing listens at the address', async () => {
    const gone = await serve(() => undefined);
    await gone.close();
    during(functions, { probe: await load('probe', { API_URL: gone.url }) });
    await expectProbes('ALARM', 'did not answer');
  });

  test.each(SERVICES)("ProbeFailed: the %s whitelist holds only a smoke test's entry", async (list) => {
    await removeFromWhitelist(access, list, CVR);
    await addToWhitelist(access, list, '00123456');
    onTestFinished(() => addToWhitelist(access, list, CVR));
    await expectProbes('ALARM', `Nobody is whitelisted for ${list}`);
  });

  test('ProbeFailed: nothing is pinned', async () => {
    const pin = pinOf(sts.certificate.toString());
    await removePin(access, pin.fingerprint);
    onTestFinished(() => addPin(access, pin));
    await expectProbes('ALARM', 'No valid STS certificate');
  });

  test.each([
    ['verification', () => calls.verify(userCheck(citizen))],
    ['administration', () => calls.administer(citizen, get(citizen))],
  ])('ServerFaults: %s cannot read its tables', async (name, call) => {
    during(account, { refuse: () => true });
    await expectAlarm('ServerFaults', 'ALARM', name, call);
  });

  test('UnrecordedChecks: the look-up table refuses an override, which is answered all the same', async () => {
    const override = async () => {
      const answer = await calls.verify(
        userCheck(citizen),
        {},
        { headers: asProfessional(DOCTOR, { override: true }) },
      );
      expect(answer.outcome).toBe('ok');
    };
    await expectAlarm('UnrecordedChecks', 'no data', 'verification', override);
    during(account, { refuse: (operation) => operation === 'PutItem' });
    await expectAlarm('UnrecordedChecks', 'ALARM', 'verification', override);
  });

  test("RegistrationsVanished: a citizen's registrations are deleted, and not only her receipt", async () => {
    const removal = (sk) => () =>
      functions.notifier.invoke({
        Records: [{ eventName: 'REMOVE', dynamodb: { Keys: { pk: { S: citizen }, sk: { S: sk } } } }],
      });
    await expectAlarm('RegistrationsVanished', 'no data', 'notifier', removal('receipt#1'));
    await expectAlarm('RegistrationsVanished', 'ALARM', 'notifier', removal('registrations'));
  });

  test('FunctionFailures: the notifier crashes', async () => {
    await expectAlarm('FunctionFailures', 'ALARM', 'notifier', () => fails('notifier', { Records: null }));
  });

  test('TriggerStopped is quiet while every trigger runs', () => expectAlarm('TriggerStopped', 'OK', 'trigger-watch'));

  test.each([
    ['is disabled', { State: 'Disabled' }],
    ['cannot read its stream', { LastProcessingResult: 'PROBLEM: access denied' }],
    ['is deleted', undefined],
  ])('TriggerStopped: a trigger %s', async (_, change) => {
    const [[id, trigger]] = Object.entries(account.triggers);
    during(account.triggers, { [id]: change && { ...trigger, ...change } });
    await expectAlarm('TriggerStopped', 'ALARM', 'trigger-watch');
  });

  test("TriggerStopped: a table's stream is switched off under its trigger", async () => {
    await dynamo.send(new UpdateTableCommand({ TableName: 'consent', StreamSpecification: { StreamEnabled: false } }));
    await expectAlarm('TriggerStopped', 'ALARM', 'trigger-watch');
  });

  test.each(['nas', 'sns'])(
    'NotificationsDelayed: %s is down, at the last retry within 15 minutes',
    async (destination) => {
      during(nas, { up: false });
      during(account, { refuse: (operation) => operation === 'PublishBatch' });
      const retryAfter = (age) => async () => {
        const body = JSON.stringify({ format: 1, destination, cpr: citizen, date: '2024-01-01' });
        const attributes = { SentTimestamp: String(Date.now() - age), ApproximateReceiveCount: '15' };
        const Records = [{ eventSource: 'aws:sqs', messageId: 'm', receiptHandle: 'r', body, attributes }];
        expect((await functions.notifier.invoke({ Records })).batchItemFailures).toHaveLength(1);
      };
      const ages = [0];
      while (ages.at(-1) <= 15 * MINUTE) ages.push(ages.at(-1) + retryDelaySeconds(ages.length - 1) * SECOND);
      await expectAlarm('NotificationsDelayed', 'OK', 'notifier', retryAfter(ages.at(-3)));
      await expectAlarm('NotificationsDelayed', 'ALARM', 'notifier', retryAfter(ages.at(-2)));
    },
  );

  test('DeadLetters: the notifier has set a record aside', async () => {
    const dynamodb = { Keys: { pk: { S: 'nobody' }, sk: { S: 'change#0000000002' } } };
    await functions.notifier.invoke({ Records: [{ eventName: 'INSERT', dynamodb }] });
    const queue = [['QueueName', idIn(template.Outputs.DeadLetterQueueUrl.Value)]];
    const length = point(
      'AWS/SQS',
      'ApproximateNumberOfMessagesVisible',
      queue,
      await queueLength(messaging.deadLetters),
    );
    expect(stateOf(template, 'DeadLetters', [length])).toBe('ALARM');
  });

  test('MinLogDelayed: an entry has waited 15 minutes', async () => {
    await expectAlarm('MinLogDelayed', 'OK', 'minlog-sender', sendAtNextTurn);
    during(minlog, { outage: MINLOG_OUTAGES['SOAP faults'] });
    const entry = { format: 1, citizen, record: '1', at: Date.now(), activity: 'copy', role: 'operator' };
    // The queue runs in this process, and stamps the message by its clock.
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 15 * MINUTE });
    await enqueue(messaging.minlog.queue, [entry], JSON.stringify).finally(vi.useRealTimers);
    await expectAlarm('MinLogDelayed', 'ALARM', 'minlog-sender', sendAtNextTurn);
  });

  test('FunctionFailures: the MinLog sender cannot take its turn, and so sends nothing', async () => {
    const requests = minlog.calls.length;
    during(account, { refuse: (operation) => operation === 'PutItem' });
    await expectAlarm('FunctionFailures', 'ALARM', 'minlog-sender', () => fails('minlog-sender'));
    expect(minlog.calls).toHaveLength(requests);
  });

  test('MinLogDeadLetters: the notifier has set a look-up aside', async () => {
    const { deadLetters } = messaging.minlog;
    const before = await queueLength(deadLetters);
    await functions.notifier.invoke({
      Records: [{ eventName: 'INSERT', dynamodb: { NewImage: { kind: { S: 'read' } } } }],
    });
    const queue = [['QueueName', idIn(template.Outputs.MinLogDeadLetterQueueUrl.Value)]];
    const added = point(
      'AWS/SQS',
      'ApproximateNumberOfMessagesVisible',
      queue,
      (await queueLength(deadLetters)) - before,
    );
    expect(stateOf(template, 'MinLogDeadLetters', [added])).toBe('ALARM');
  });

  test("SorImportFailed: all of a night's attempts fail, and SorImportStale hears of no success", async () => {
    await expectAlarm('SorImportStale', 'OK', 'sor-import');
    during(broken, { sorExport: { status: 404 } });
    const { MaximumRetryAttempts } = resourcesOf(template, 'Lambda::EventInvokeConfig').find(
      ({ FunctionName }) => idIn(FunctionName) === functionOf(template, 'sor-import').id,
    );
    const attempts = (count) => async () => {
      for (let attempt = 0; attempt < count; attempt++) await fails('sor-import');
    };
    await expectAlarm('SorImportFailed', 'OK', 'sor-import', attempts(MaximumRetryAttempts));
    await expectAlarm('SorImportFailed', 'ALARM', 'sor-import', attempts(MaximumRetryAttempts + 1));
    await expectAlarm('SorImportStale', 'no data', 'sor-import', attempts(1));
  });

  test('SorReplacementsMissing: the archive has no file of replacements', async () => {
    await expectAlarm('SorReplacementsMissing', 'no data', 'sor-import');
    during(broken, { sorExport: { body: zip({ 'SOREntity.csv': SOR_EXPORT }) } });
    await expectAlarm('SorReplacementsMissing', 'ALARM', 'sor-import');
  });

  test('CertificateExpiry: an STS has 29 days left', async () => {
    await expectAlarm('CertificateExpiry', 'OK', 'certificate-watch');
    await addPin(access, pinOf((await lasting(29.5)).certificate.toString()));
    await expectAlarm('CertificateExpiry', 'ALARM', 'certificate-watch');
  });

  test.each([
    ['30 days left', 'OK', 30.5],
    ['29 days left', 'ALARM', 29.5],
    ['no key', 'ALARM', undefined],
  ])('SigningKeyExpiry with %s is %s', async (_, state, days) => {
    during(account, { secret: days ? signingKeyPem(await lasting(days)) : 'random text' });
    during(functions, { 'certificate-watch': await load('certificate-watch') });
    await expectAlarm('SigningKeyExpiry', state, 'certificate-watch');
  });

  test('AccessAuditFailed: the topic refuses the notice', async () => {
    const Records = await accessWrites();
    await expectAlarm('AccessAuditFailed', 'OK', 'access-audit', () => functions['access-audit'].invoke({ Records }));
    during(account, { refuse: () => true });
    await expectAlarm('AccessAuditFailed', 'ALARM', 'access-audit', () => fails('access-audit', { Records }));
  });
});

test.each(NAMES)('the role of %s allows all that it called, and nothing more', (name) => {
  // Lambda itself writes the log, and reads the stream and the queue, with the function's role.
  const byLambda = /^(logs:|dynamodb:(\w+Streams?|GetRecords|GetShardIterator)|sqs:(Receive|Delete|GetQueue))/;
  const granted = permissionsOf(template, name).filter(
    (each) => !byLambda.test(each) || each.includes('MinLogEntries'),
  );
  const needed = account.calls.filter(({ caller }) => caller === name).map(({ need }) => need);
  expect(new Set(needed)).toEqual(new Set(granted));
});
