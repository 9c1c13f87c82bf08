/** The notifier on real SDK clients, with a proxy ahead of fauxqs that fails single entries of a batch. */
import { SNSClient } from '@aws-sdk/client-sns';
import { ChangeMessageVisibilityCommand, ReceiveMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { nasDestination, topicDestination, WSN } from '../../../functions/notifier/destinations.ts';
import { notifierHandler } from '../../../functions/notifier/handler.ts';
import { queueLength, receive } from '../../../shared/notices/backlog.ts';
import { enqueue, MAX_ATTEMPTS, retryDelaySeconds } from '../../../shared/notices/queue.ts';
import { lambdaContext } from '../../../tools/sandbox/stand-ins/gateway.ts';
import { localAws } from '../../../tools/sandbox/stand-ins/local-aws.ts';
import { startMessaging } from '../../../tools/sandbox/stand-ins/messaging.ts';
import { envelope, mockNas, OUTAGES } from '../../support/nas.ts';
import { forward, inMtom, reply, serve } from '../../support/server.ts';

const CITIZENS = Array.from({ length: 12 }, (_, i) => `01017000${10 + i}`);
const owed = (cpr, destination = 'nas') => JSON.stringify({ format: 1, destination, cpr, date: '2024-01-01' });
const change = (cpr, more) => ({
  eventSource: 'aws:dynamodb',
  eventName: 'INSERT',
  dynamodb: {
    SequenceNumber: `seq-${cpr}`,
    Keys: { pk: { S: cpr }, sk: { S: 'change#0000000001' } },
    NewImage: { at: { N: String(Date.parse('2024-01-01T12:00:00Z')) } },
  },
  ...more,
});

let messaging;
let nas;
let proxy;
let failing;
let sent;
let notify;

beforeEach(async () => {
  [messaging, nas, failing, sent] = [await startMessaging(), await mockNas(), { sns: [], sqs: [] }, []];
  proxy = await serve(async (request, response) => {
    const action = request.headers['x-amz-target']?.split('.')[1];
    if (!action) return reply(response, await publishBatch(request));
    const input = JSON.parse(request.body);
    const refused = input.Entries.filter(({ MessageBody }) => failing.sqs.some((cpr) => MessageBody?.includes(cpr)));
    const Entries = input.Entries.filter((entry) => !refused.includes(entry));
    sent.push(...Entries);
    const answer = await forward({ ...request, body: JSON.stringify({ ...input, Entries }) }, messaging.endpoint);
    const Failed = refused.map(({ Id }) => ({ Id, Code: 'InternalError', SenderFault: false }));
    return reply(response, { ...answer, body: JSON.stringify({ ...JSON.parse(answer.body), Failed }) });
  });
  const client = new SQSClient({ ...localAws(proxy.url), useQueueUrlAsEndpoint: false });
  const handler = (withNas) =>
    notifierHandler({
      destinations: {
        nas: withNas ? nasDestination(nas.url, 'topic') : undefined,
        sns: topicDestination(new SNSClient(localAws(proxy.url)), messaging.topicArn),
      },
      retryQueue: { client, url: messaging.retryQueue.url },
      deadLetters: { client, url: messaging.deadLetters.url },
      telemetry: { log() {}, metric() {} },
    });
  const handlers = [handler(false), handler(true)];
  notify = async (Records, { withNas = true } = {}) =>
    (await handlers[Number(withNas)]({ Records }, lambdaContext())).batchItemFailures.map(
      ({ itemIdentifier }) => itemIdentifier,
    );
});
afterEach(() => Promise.all([proxy.close(), nas.close(), messaging.stop()]));

/** SNS's answer to a batch: status 200, with the failed entries inside. */
async function publishBatch(request) {
  const form = new URLSearchParams(request.body.toString());
  const entries = [...form]
    .filter(([name]) => name.endsWith('.Id'))
    .map(([name, id]) => ({ id, message: form.get(name.replace(/Id$/, 'Message')) }));
  const fails = ({ message }) => failing.sns.some((cpr) => message.includes(cpr));
  const members = (list, more) => list.map(({ id }) => `<member><Id>${id}</Id>${more}</member>`).join('');
  const successful = members(
    entries.filter((entry) => !fails(entry)),
    '<MessageId>m</MessageId>',
  );
  const failed = members(entries.filter(fails), '<Code>InternalError</Code><SenderFault>false</SenderFault>');
  return {
    body: `<PublishBatchResponse><PublishBatchResult><Successful>${successful}</Successful><Failed>${failed}</Failed></PublishBatchResult></PublishBatchResponse>`,
  };
}

async function queued(bodies) {
  await enqueue(messaging.retryQueue, bodies, (body) => body);
  const messages = await receive(messaging.retryQueue, { wait: 1 });
  return messages.map(({ MessageId, ReceiptHandle, Body, Attributes }) => ({
    eventSource: 'aws:sqs',
    messageId: MessageId,
    receiptHandle: ReceiptHandle,
    body: Body,
    attributes: Attributes,
  }));
}

test('of a partly failed SNS batch, only the failed entries are queued, and only for SNS', async () => {
  failing.sns = [CITIZENS[1], CITIZENS[11]];
  expect(await notify(CITIZENS.map((cpr) => change(cpr)))).toEqual([]);
  expect(nas.calls.map(({ cprs }) => cprs)).toEqual([CITIZENS]);
  expect(sent).toMatchObject(failing.sns.map((cpr) => ({ MessageBody: owed(cpr, 'sns'), DelaySeconds: 1 })));
});

test('NAS may respond in an MTOM package', async () => {
  nas.outage = (response) => reply(response, inMtom(envelope(`<NotifyResponse xmlns="${WSN}"/>`)));
  expect([await notify([change(CITIZENS[0])]), nas.calls.length, sent]).toEqual([[], 1, []]);
});

test('of a partly failed SQS batch, the stream is told to offer the failed records again', async () => {
  nas.outage = OUTAGES['status 500'];
  failing.sqs = [CITIZENS[3], CITIZENS[10]];
  expect(await notify(CITIZENS.map((cpr) => change(cpr)))).toEqual(failing.sqs.map((cpr) => `seq-${cpr}`));
  expect(await queueLength(messaging.retryQueue)).toBe(10);
});

test('after NAS has failed, the stream queues for it without waiting, until a retry gets through', async () => {
  nas.outage = OUTAGES['status 500'];
  await notify([change(CITIZENS[0])]);
  await notify([change(CITIZENS[1])]);
  expect([nas.calls.length, sent.length]).toEqual([1, 2]);

  nas.outage = undefined;
  await notify(await queued([owed(CITIZENS[2])]));
  await notify([change(CITIZENS[3])]);
  expect(nas.accepted).toContain(CITIZENS[3]);
});

test('a notice about a replacement number survives the retry queue', async () => {
  nas.outage = OUTAGES['status 500'];
  await notify([change('0101801AB3')]);
  nas.outage = undefined;
  expect(await notify(await queued(sent.map(({ MessageBody }) => MessageBody)))).toEqual([]);
  expect(nas.accepted).toContain('0101801AB3');
});

test('records that are not new change records notify nobody', async () => {
  const other = (sk) => change(CITIZENS[0], { dynamodb: { Keys: { pk: { S: CITIZENS[0] }, sk: { S: sk } } } });
  expect(
    await notify([other('registrations'), other('receipt#x'), change(CITIZENS[0], { eventName: 'REMOVE' })]),
  ).toEqual([]);
  expect([nas.calls, sent]).toEqual([[], []]);
});

test('an unreadable change record goes to the dead letters, and the stream goes on', async () => {
  expect(await notify([change('not a CPR number'), change(CITIZENS[0])])).toEqual([]);
  expect([nas.accepted, await queueLength(messaging.deadLetters)]).toEqual([[CITIZENS[0]], 1]);
});

test('from the queue, only what failed or cannot be read comes back, after a growing delay', async () => {
  nas.outage = (response, cprs) => (cprs.includes(CITIZENS[0]) ? OUTAGES['SOAP faults'](response) : 'accept');
  failing.sns = [CITIZENS[2]];
  const bad = [
    'junk',
    '{"format":1,"destination":"nas","date":"2024-01-01"}',
    owed(CITIZENS[0]),
    owed(CITIZENS[2], 'sns'),
  ];
  const records = await queued([...bad, owed(CITIZENS[1]), owed(CITIZENS[3], 'sns')]);
  for (const record of records) record.attributes.ApproximateReceiveCount = '6';

  const failures = await notify(records);
  expect(
    records
      .filter(({ messageId }) => failures.includes(messageId))
      .map(({ body }) => body)
      .sort(),
  ).toEqual(bad.sort());
  expect(nas.accepted).toEqual([CITIZENS[1]]);
  expect(sent.map(({ VisibilityTimeout }) => VisibilityTimeout)).toEqual([12, 12, 12, 12]);
});

test('with no NAS address, changes go to SNS alone, and a notice owed to NAS is kept', async () => {
  expect(await notify([change(CITIZENS[0])], { withNas: false })).toEqual([]);
  expect(sent).toEqual([]);
  expect(await notify(await queued([owed(CITIZENS[0])]), { withNas: false })).toHaveLength(1);
});

test('delays grow from a second to five minutes, and a notice is given up after about four hours', async () => {
  const delays = Array.from({ length: MAX_ATTEMPTS }, (_, failed) => retryDelaySeconds(failed));
  expect([delays.slice(0, 7), delays.at(-1)]).toEqual([[1, 2, 3, 4, 6, 8, 12], 300]);
  expect(Math.round(delays.reduce((a, b) => a + b) / 3600)).toBe(4);

  const { client, url: QueueUrl } = messaging.retryQueue;
  await enqueue(messaging.retryQueue, [owed(CITIZENS[0])], (body) => body);
  let attempts = 0;
  for (; attempts <= MAX_ATTEMPTS; attempts++) {
    const { Messages: [message] = [] } = await client.send(new ReceiveMessageCommand({ QueueUrl }));
    if (!message) break;
    await client.send(
      new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle: message.ReceiptHandle, VisibilityTimeout: 0 }),
    );
  }
  expect([attempts, await queueLength(messaging.deadLetters)]).toEqual([MAX_ATTEMPTS, 1]);
});
