import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { SubscribeCommand } from '@aws-sdk/client-sns';
import { CreateQueueCommand, GetQueueAttributesCommand, SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { queueLength, receive } from '../../shared/notices/backlog.ts';
import { enqueue } from '../../shared/notices/queue.ts';
import { snapshotItem } from '../../shared/store/consent-items.ts';
import { addBlock, addConsent, DOCTOR, get, modifyBlock, newCitizen, OTHER_DOCTOR, revoke } from '../support/bodies.ts';
import { callsTo } from '../support/calls.ts';
import { asCitizen, asProfessional, CVR, idCard } from '../support/credentials.ts';
import { mockNas, OUTAGES } from '../support/nas.ts';
import { samtykke, useSandbox } from '../support/sandbox.ts';
import { writeChange } from '../support/write-change.ts';

const nas = await mockNas();
const sandbox = useSandbox({ nasUrl: nas.url });
const calls = callsTo(sandbox);
const cli = (...args) => samtykke(['notifications', ...args, '--data', sandbox.folder]);
const drained = () => expect.poll(() => queueLength(sandbox.messaging.retryQueue)).toBe(0);
const delivered = (citizen, count = 1) => expect.poll(() => nas.count(citizen)).toBe(count);

async function change() {
  const citizen = newCitizen();
  await calls.block(citizen);
  return citizen;
}

afterEach(async () => {
  nas.outage = undefined;
  sandbox.now = undefined;
  await drained();
});
afterAll(() => nas.close());

test('NAS is told the CPR number and the Danish date of a change, and nothing about it', async () => {
  sandbox.now = Date.parse('2021-04-20T22:30:00Z');
  const citizen = await change();
  await delivered(citizen);
  const { headers, text } = nas.calls.at(-1);
  expect(headers.soapaction).toBe('"http://docs.oasis-open.org/wsn/bw-2/NotificationConsumer/Notify"');
  expect(text).toMatch(/SANDBOX-STS.*>system<.*AuthenticationLevel"><saml:AttributeValue>3<.*medcom:MessageID/);
  expect(/<soap:Body>(.*)<\/soap:Body>/.exec(text)[1]).toBe(
    `<n:Notify xmlns:n="http://docs.oasis-open.org/wsn/b-2"><n:NotificationMessage><n:Topic Dialect="http://docs.oasis-open.org/wsn/t-1/TopicExpression/Simple">http://sundhedsdatastyrelsen.dk/ConsentAdministration/2021/03/01:ConsentUpdated</n:Topic><n:Message><a:NotifyContent xmlns:a="http://nsi.dk/advis/v10" id="${citizen}" idType="http://nsi.dk/advis/v10/CPR"><c:ConsentUpdated xmlns:c="http://nsp.dk/consent/2021/04/12"><date value="2021-04-21"/><version value="1"/></c:ConsentUpdated></a:NotifyContent></n:Message></n:NotificationMessage></n:Notify>`,
  );
});

test('an add, a modify and a revoke each notify; a refusal, a retransmission and a no-op do not', async () => {
  const citizen = newCitizen();
  await calls.administer(citizen, addBlock(citizen), { messageId: 'first' });
  await calls.administer(citizen, addBlock(citizen), { messageId: 'first' });
  await calls.block(citizen);
  await calls.administer(citizen, revoke(citizen, '1'));
  const [id] = await calls.ids(citizen);
  await calls.administer(citizen, modifyBlock(citizen, { id }));
  await calls.administer(citizen, modifyBlock(citizen, { id, who: { foreigners: true } }));
  await calls.revoke(citizen, id);
  // The stream is in order, so by a later change all the earlier ones have been seen.
  await delivered(await change());
  await drained();
  expect(nas.count(citizen)).toBe(3);
});

test('changes that are waiting go several to a call', async () => {
  const before = nas.calls.length;
  const citizens = await Promise.all(Array.from({ length: 30 }, change));
  for (const citizen of citizens) await delivered(citizen);
  expect(nas.calls.length - before).toBeLessThan(30);
});

test.each(Object.keys(OUTAGES))('a change is delivered after a spell of %s', async (name) => {
  const refused = nas.refused;
  nas.outage = OUTAGES[name];
  const citizen = await change();
  await expect.poll(() => nas.refused).toBeGreaterThan(refused);
  expect(nas.count(citizen)).toBe(0);
  nas.outage = undefined;
  await delivered(citizen);
});

test('a change is delivered after a spell of refused connections, and SNS does not wait for it', async () => {
  const { sns, topicArn, retryQueue } = sandbox.messaging;
  const { client } = retryQueue;
  const { QueueUrl } = await client.send(new CreateQueueCommand({ QueueName: 'subscriber' }));
  const { Attributes } = await client.send(new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ['QueueArn'] }));
  await sns.send(
    new SubscribeCommand({
      TopicArn: topicArn,
      Protocol: 'sqs',
      Endpoint: Attributes.QueueArn,
      Attributes: { RawMessageDelivery: 'true' },
    }),
  );

  await nas.close();
  sandbox.now = Date.parse('2024-01-01T12:00:00Z');
  const citizen = await change();
  await expect.poll(() => queueLength({ client, url: QueueUrl })).toBe(1);
  const [message] = await receive({ client, url: QueueUrl }, { wait: 1 });
  expect(JSON.parse(message.Body)).toEqual({ type: 'ConsentUpdated', cpr: citizen, date: '2024-01-01' });
  await expect
    .poll(async () => JSON.parse((await cli('status', '--json')).stdout))
    .toEqual({ waiting: 1, deadLetters: 0, minlog: { waiting: 0, deadLetters: 0 } });

  await nas.reopen();
  await delivered(citizen);
  expect(JSON.stringify(sandbox.logs)).not.toContain(citizen);
});

test('a notice that NAS keeps refusing does not hold back the others', async () => {
  nas.outage = OUTAGES['SOAP faults'];
  const [bad, ...good] = await Promise.all([change(), change(), change()]);
  nas.outage = (response, cprs) => (cprs.includes(bad) ? OUTAGES['SOAP faults'](response) : 'accept');
  for (const citizen of good) await delivered(citizen);
  expect(nas.count(bad)).toBe(0);
});

test('replay announces the changes from a time on again, from their records', async () => {
  sandbox.now = Date.parse('2040-01-01T12:00:00Z');
  const earlier = await change();
  sandbox.now = Date.parse('2040-01-02T12:00:00Z');
  const later = await change();
  await delivered(later);

  expect((await cli('replay', '--since', '2040-01-02T13:00')).stdout).toMatch(/again: 1$/m);
  await delivered(later, 2);
  expect(nas.calls.at(-1).text).toContain('2040-01-02');
  await cli('replay', '--since', '2040-01-01', '--to', 'sns');
  await drained();
  expect([nas.count(earlier), nas.count(later)]).toEqual([1, 2]);
});

test('redrive delivers the dead letters, and leaves and reports what is not a notice', async () => {
  const { client, url: QueueUrl } = sandbox.messaging.deadLetters;
  const citizens = Array.from({ length: 12 }, newCitizen);
  const bodies = citizens.map((cpr) => JSON.stringify({ format: 1, destination: 'nas', cpr, date: '2024-01-01' }));
  for (const MessageBody of ['junk', ...bodies]) await client.send(new SendMessageCommand({ QueueUrl, MessageBody }));
  expect((await cli('status')).stdout).toMatch(/Dead letters: +13\n.*redrive/);

  expect(await cli('redrive')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/queue: 12/),
    stderr: expect.stringMatching(/1 dead letters are not notices/),
  });
  for (const citizen of citizens) await delivered(citizen);
  expect(await queueLength(sandbox.messaging.deadLetters)).toBe(1);
});

describe('MinLog', () => {
  const entriesOf = async (citizen) => (await fetch(`${sandbox.url}/minlog?cpr=${citizen}`)).json();
  const told = (citizen, activities) =>
    expect.poll(async () => (await entriesOf(citizen)).map(({ activity }) => activity).sort()).toEqual(activities);

  async function as(headers, citizen, payload) {
    expect((await calls.administer(citizen, payload, { headers })).outcome).toBe('ok');
  }

  /** Waits until a later change and a later read have come through, and all before them with them. */
  async function settled() {
    const citizen = newCitizen();
    await as(asProfessional(DOCTOR), citizen, addBlock(citizen));
    await as(asProfessional(DOCTOR), citizen, get(citizen));
    await told(citizen, ['Oprettelse af spærring', 'Opslag i samtykker og spærringer']);
    await expect.poll(() => queueLength(sandbox.messaging.minlog.queue)).toBe(0);
    await drained();
  }

  async function byOperator(citizen, action) {
    const after = {
      id: action.length.toString(),
      effect: 'block',
      who: { kind: 'anybody' },
      what: { kind: 'all' },
      validFrom: 0,
    };
    await writeChange(sandbox.tables.consent, citizen, [{ after }], { action, now: sandbox.now });
  }

  test('the citizen reads who did what and for whom, and nothing of her own calls or of checks', async () => {
    const [citizen, parent] = [newCitizen(), newCitizen()];
    sandbox.now = Date.parse('2026-02-01T09:30:00Z');
    await calls.block(citizen, { who: { foreigners: true } });
    const [id] = await calls.ids(citizen);
    await calls.userCheck(citizen);
    await as(
      asProfessional(DOCTOR, { responsible: OTHER_DOCTOR }),
      citizen,
      addConsent(citizen, { who: { person: DOCTOR } }),
    );
    await as(asProfessional(DOCTOR), citizen, get(citizen));
    await as(asCitizen(parent, { responsible: citizen }), citizen, modifyBlock(citizen, { id }));
    await as(asCitizen(parent, { responsible: citizen }), citizen, revoke(citizen, id));
    await settled();

    const entries = (await entriesOf(citizen)).sort((a, b) => (a.activity < b.activity ? -1 : 1));
    const common = { at: '2026-02-01T09:30:00Z', organisationId: CVR };
    expect(entries).toMatchObject([
      { ...common, activity: 'Ophævelse af spærring', user: parent, role: 'Borger' },
      { ...common, activity: 'Opslag i samtykker og spærringer', user: DOCTOR, role: 'Sundhedsperson' },
      { ...common, activity: 'Registrering af samtykke', user: DOCTOR, onBehalfOf: OTHER_DOCTOR },
      { ...common, activity: 'Ændring af spærring, som giver adgang til data, der var spærret', user: parent },
    ]);
  });

  test("an operator's copy is announced, and an import never is, not even by a replay", async () => {
    const [imported, copied] = [newCitizen(), newCitizen()];
    sandbox.now = Date.parse('2041-01-01T12:00:00Z');
    await byOperator(imported, 'import');
    await byOperator(copied, 'copy');
    sandbox.now = undefined;
    await settled();
    expect(await entriesOf(copied)).toMatchObject([
      { activity: expect.stringMatching(/^Overførsel/), role: 'Driftsmedarbejder' },
    ]);

    expect((await cli('replay', '--since', '2041-01-01')).stdout).toMatch(/again: 1$/m);
    await settled();
    expect(await entriesOf(copied)).toHaveLength(1);
    expect((await cli('replay', '--since', '2041-01-01', '--to', 'minlog')).stdout).toMatch(/again: 1$/m);
    await settled();
    expect([nas.count(copied), (await entriesOf(copied)).length]).toEqual([2, 2]);
    expect([nas.count(imported), await entriesOf(imported)]).toEqual([0, []]);
  });

  test('the citizen is told of a parent who has only a replacement number, by a replay too', async () => {
    const [citizen, parent] = [newCitizen(), '0101801AB3'];
    sandbox.now = Date.parse('2041-06-01T12:00:00Z');
    await as(asCitizen(parent), citizen, addBlock(citizen));
    await as(asCitizen(parent), citizen, get(citizen));
    sandbox.now = undefined;
    await told(citizen, ['Oprettelse af spærring', 'Opslag i samtykker og spærringer']);
    const replayed = await cli('replay', '--since', '2041-06-01', '--until', '2041-06-02', '--to', 'minlog');
    expect(replayed.stdout).toMatch(/again: 2$/m);
    const entry = { user: '0000000000', userName: `Erstatningsnummer ${parent}`, role: 'Borger' };
    await expect.poll(() => entriesOf(citizen)).toMatchObject(Array(4).fill(entry));
  });

  test('NAS is told of an erasure once, and no replay tells of what an interrupted one has left', async () => {
    const [citizen, other] = [newCitizen(), newCitizen()];
    sandbox.now = Date.parse('2042-01-01T12:00:00Z');
    for (const each of [citizen, other]) {
      await as(asProfessional(DOCTOR), each, addBlock(each));
      await as(asProfessional(DOCTOR), each, get(each));
    }
    await delivered(citizen);
    const erasure = { at: Date.parse('2042-01-02T12:00:00Z'), version: 2 };
    const Item = snapshotItem(citizen, { version: 2, changedAt: erasure.at, registrations: [], erasure });
    const { client, name: TableName } = sandbox.tables.consent;
    await client.send(new PutItemCommand({ TableName, Item }));
    await delivered(citizen, 2);
    expect(nas.calls.at(-1).text).toContain('2042-01-02');
    sandbox.now = Date.parse('2042-01-03T12:00:00Z');
    await calls.block(citizen);
    sandbox.now = undefined;
    await settled();
    expect(nas.count(citizen)).toBe(3);

    await cli('replay', '--since', '2042-01-01', '--until', '2042-01-03');
    await cli('replay', '--since', '2042-01-01', '--to', 'minlog');
    await settled();
    expect([nas.count(citizen), (await entriesOf(citizen)).length, (await entriesOf(other)).length]).toEqual([4, 2, 4]);
  });

  test("status counts MinLog's dead letters apart, and redrive delivers them", async () => {
    const citizen = newCitizen();
    const entry = {
      format: 1,
      citizen,
      record: '1',
      at: Date.now(),
      activity: 'readHistory',
      role: 'administrator',
      user: DOCTOR,
    };
    await enqueue(sandbox.messaging.minlog.deadLetters, [entry], JSON.stringify);
    expect(JSON.parse((await cli('status', '--json')).stdout).minlog).toEqual({ waiting: 0, deadLetters: 1 });
    expect((await cli('redrive')).stdout).toMatch(/MinLog queue: 1/);
    await told(citizen, ['Opslag i historikken over samtykker og spærringer']);
  });

  test("the stand-in refuses a card that is not from the sandbox's STS", async () => {
    const answer = await calls.dgws('/minlog', '<a/>', { card: idCard(sandbox.keys.client) });
    expect(answer.outcome).toBe('invalid_certificate');
  });
});
