/** The sender on fauxqs and the sandbox's STS, with AWS's time between the turns on a clock that the tests move. */
import { SQSClient } from '@aws-sdk/client-sqs';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { minLogSender } from '../../../functions/minlog-sender/handler.ts';
import { minLogAt } from '../../../functions/minlog-sender/minlog.ts';
import { DEFAULT_TEXTS } from '../../../functions/minlog-sender/texts.ts';
import { TURN_INTERVAL } from '../../../functions/minlog-sender/turns.ts';
import { serviceCards } from '../../../shared/calling/nsp.ts';
import { STS_PATH } from '../../../shared/calling/sts.ts';
import { queueLength, redrive } from '../../../shared/notices/backlog.ts';
import { reviveEntry } from '../../../shared/notices/entry.ts';
import { enqueue, MAX_ATTEMPTS } from '../../../shared/notices/queue.ts';
import { HOUR } from '../../../shared/time.ts';
import { listen } from '../../../tools/sandbox/stand-ins/http.ts';
import { localAws } from '../../../tools/sandbox/stand-ins/local-aws.ts';
import { startMessaging } from '../../../tools/sandbox/stand-ins/messaging.ts';
import { sandboxSts } from '../../../tools/sandbox/stand-ins/sts.ts';
import { DOCTOR } from '../../support/bodies.ts';
import { client, sts } from '../../support/keys.ts';
import { MINLOG_OUTAGES, mockMinLog, registered } from '../../support/minlog.ts';
import { envelope } from '../../support/nas.ts';
import { inMtom, reply } from '../../support/server.ts';
import { sqsModel } from '../../support/sqs-model.ts';

const citizens = (count, first = 0) => Array.from({ length: count }, (_, i) => `010170${1000 + first + i}`);
const entry = (citizen) =>
  JSON.stringify({
    format: 1,
    citizen,
    record: '1',
    at: Date.now(),
    activity: 'addBlock',
    role: 'professional',
    user: DOCTOR,
  });
const cardOf = ({ text }) => /"sosi:IDCardID"><saml:AttributeValue>([^<]+)/.exec(text)[1];

let messaging;
let minlog;
let issuer;
let send;

beforeEach(async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  [messaging, minlog] = [await startMessaging(), await mockMinLog()];
  const down = () => (issuer.down ? { statusCode: 503, body: '' } : undefined);
  const issue = sandboxSts(sts, () => Date.now());
  async function respond(request) {
    const result = await issue(request);
    const { type, body } = inMtom(result.body);
    return issuer.usesMtom ? { ...result, body, headers: { 'Content-Type': type } } : result;
  }
  issuer = { ...(await listen(0, [down, respond])), down: false };
  const cards = serviceCards({ stsUrl: issuer.url + STS_PATH, signingKey: async () => client });
  const options = { url: minlog.url, action: 'AddRegistrations', cards, texts: DEFAULT_TEXTS };
  const hangs = () => minlog.outage === MINLOG_OUTAGES['a hang'];
  send = minLogSender({
    queue: messaging.minlog.queue,
    minLog: (entries) => minLogAt({ ...options, timeout: hangs() ? 300 : 60_000 })(entries),
    takeTurn: async () => ({ requests: 5, end() {} }),
    interval: TURN_INTERVAL,
    wait: 0,
    telemetry: { log() {}, metric() {} },
  });
});
afterEach(async () => {
  vi.useRealTimers();
  await Promise.all([messaging.stop(), minlog.close(), issuer.close()]);
});

const queue = (cprs) => enqueue(messaging.minlog.queue, cprs, entry);
const waiting = () => queueLength(messaging.minlog.queue);

async function turn(after = TURN_INTERVAL) {
  vi.setSystemTime(Date.now() + after);
  await send();
}

test('a turn sends one request of at most 500 entries, and none if nothing waits', async () => {
  await queue(citizens(507));
  for (let turns = 0; turns < 3; turns++) await turn();
  expect(minlog.calls.map(({ cprs }) => cprs.length)).toEqual([500, 7]);
  expect([minlog.added.sort(), await waiting()]).toEqual([citizens(507), 0]);
});

test.each(Object.keys(MINLOG_OUTAGES))('after %s, no entry counts as delivered', async (name) => {
  await queue(citizens(3));
  minlog.outage = MINLOG_OUTAGES[name];
  await turn();
  expect([minlog.added, await waiting()]).toEqual([[], 3]);
  minlog.outage = undefined;
  await turn();
  expect([minlog.added.sort(), await waiting()]).toEqual([citizens(3), 0]);
});

test('the STS and MinLog may respond in MTOM packages', async () => {
  issuer.usesMtom = true;
  minlog.outage = (response) => reply(response, inMtom(registered(2, 1, [1])));
  await queue(citizens(3));
  await turn();
  expect([minlog.calls.length, await waiting()]).toEqual([1, 1]);
});

test.each([
  ['YDER', '88001', '<OrganisationId source="YDER">088001</OrganisationId><Person'],
  ['SOR', '123', '<OrganisationId source="SOR">123</OrganisationId><Person'],
  ['CVR', '12345678', '<OrganisationId source="CVR">12345678</OrganisationId><OrganisationName>Vendor A/S<'],
])("an organisation's %s id is written in full, and with no other organisation's name", async (source, id, written) => {
  const queued = { ...JSON.parse(entry(DOCTOR)), organisation: { source, id }, organisationName: 'Vendor A/S' };
  await enqueue(messaging.minlog.queue, [queued], JSON.stringify);
  await turn();
  expect(minlog.calls[0].text).toContain(written);
});

test('an entry that is listed as failed goes alone into each next batch, until it is a dead letter', async () => {
  const [bad, ...good] = citizens(3);
  minlog.refuses = (cpr) => cpr === bad;
  await queue([good[0], bad, good[1]]);
  for (let turns = 0; turns <= MAX_ATTEMPTS; turns++) await turn();
  expect(minlog.calls.slice(1).map(({ cprs }) => cprs)).toEqual(Array(MAX_ATTEMPTS - 1).fill([bad]));
  expect([minlog.added.sort(), await queueLength(messaging.minlog.deadLetters)]).toEqual([good, 1]);
});

test('a whole batch of entries that are always refused holds no other back', async () => {
  const good = citizens(5, 500);
  minlog.refuses = (cpr) => !good.includes(cpr);
  await queue(citizens(500));
  await queue(good);
  for (let turns = 0; turns < 4; turns++) await turn();
  expect(minlog.added.sort()).toEqual(good);
});

test('an entry that makes every request with it fail ends as a dead letter, and a redrive gives it a new chance', async () => {
  const [bad, ...good] = citizens(20);
  minlog.outage = (response, cprs) => (cprs.includes(bad) ? MINLOG_OUTAGES['SOAP faults'](response) : 'accept');
  await queue([bad]);
  for (const citizen of good) await queue([citizen]).then(() => turn());
  for (let turns = 0; turns < MAX_ATTEMPTS; turns++) await turn();
  expect([minlog.added, await waiting()]).toEqual([good, 0]);

  minlog.outage = undefined;
  const patient = new SQSClient({ ...localAws(messaging.endpoint), useQueueUrlAsEndpoint: false });
  const queues = { ...messaging.minlog, deadLetters: { ...messaging.minlog.deadLetters, client: patient } };
  expect(await redrive(queues, reviveEntry)).toEqual({ moved: 1, unreadable: 0 });
  await turn();
  expect(minlog.added).toEqual([...good, bad]);
});

test('a redrive fails if it cannot delete what it has moved', async () => {
  const dead = sqsModel({ random: Math.random, fails: (name) => name === 'DeleteMessageBatchCommand' });
  dead.add(entry(DOCTOR));
  const queues = { queue: messaging.minlog.queue, deadLetters: dead.queue };
  await expect(redrive(queues, reviveEntry)).rejects.toThrow('1 dead letters were queued, but could not be deleted');
});

test('an unreadable message is kept, and is never sent', async () => {
  await enqueue(messaging.minlog.queue, ['junk', entry('nobody'), entry('0101801AB3')], (body) => body);
  await turn();
  expect([minlog.added, await waiting()]).toEqual([['0101801AB3'], 2]);
});

test('entries wait through an outage of the STS, and MinLog is not called without a card', async () => {
  issuer.down = true;
  await queue(citizens(2));
  await turn();
  expect([minlog.calls, await waiting()]).toEqual([[], 2]);
  issuer.down = false;
  await turn();
  expect(minlog.added).toHaveLength(2);
});

test('the card is shared, kept if its early renewal fails, and renewed within a turn, before Lambda freezes', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  for (const [hours, down] of [[0], [19], [2, true], [1]]) {
    issuer.down = down;
    await queue(citizens(1));
    await turn(hours * HOUR);
  }
  const [first] = minlog.calls.map(cardOf);
  expect(minlog.calls.map((call) => cardOf(call) === first)).toEqual([true, true, true, false]);
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('not renewed'), 'CardRenewalWarning');
  warn.mockRestore();
});

test('a card that MinLog refuses is replaced at the next turn, and not by a second request in this one', async () => {
  const code = '<FaultCode xmlns="http://www.medcom.dk/dgws/2006/04/dgws-1.0.xsd">expired_idcard</FaultCode>';
  minlog.outage = (response) =>
    reply(response, { status: 500, body: envelope(`<s:Fault><detail>${code}</detail></s:Fault>`) });
  await queue(citizens(1));
  await turn();
  expect(minlog.calls).toHaveLength(1);
  await turn();
  expect(new Set(minlog.calls.map(cardOf)).size).toBe(2);
});
