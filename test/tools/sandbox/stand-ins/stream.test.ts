import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { DynamoDBStreamsClient } from '@aws-sdk/client-dynamodb-streams';
import { expect, onTestFinished, test } from 'vitest';
import { dynamoClient } from '../../../../shared/store/dynamo.ts';
import { localAws } from '../../../../tools/sandbox/stand-ins/local-aws.ts';
import { followStream } from '../../../../tools/sandbox/stand-ins/stream.ts';
import { ensureTables } from '../../../../tools/sandbox/stand-ins/tables.ts';
import { startDatabase } from '../../../support/database.ts';

/** Follows the consent table of an empty database. `poll` runs the polls a few times, one after the other. */
async function following({ isNew, earlier = [] }) {
  const database = await startDatabase();
  onTestFinished(database.stop);
  const client = dynamoClient({ ...localAws(database.endpoint), requestHandler: {} });
  const { consent } = await ensureTables(client);
  const put = (pk, TableName = consent.name) =>
    client.send(new PutItemCommand({ TableName, Item: { pk: { S: pk }, sk: { S: 'item' } } }));
  for (const pk of earlier) await put(pk);

  const seen = { taken: [], catchUps: 0 };
  const follower = {
    take: async (records) => seen.taken.push(...records.map(({ dynamodb }) => dynamodb.Keys.pk.S)),
    scan: async function* () {},
    catchUp: async () => seen.catchUps++,
  };
  const streams = new DynamoDBStreamsClient(localAws(database.endpoint));
  const polls = await followStream(streams, consent, follower, { isNew, stopping: new AbortController().signal });
  async function poll() {
    for (const step of [...polls, ...polls, ...polls]) await step();
  }
  return { put, poll, follower, seen };
}

test.each([
  { isNew: true, catchUps: 0 },
  { isNew: false, catchUps: 1 },
])('the first records come in order, also after writes to another table (new: $isNew)', async ({ isNew, catchUps }) => {
  const { put, poll, seen } = await following({ isNew });
  await poll();
  for (const pk of ['x', 'y']) await put(pk, 'lookup');
  for (const pk of ['first', 'second']) await put(pk);
  await poll();
  await put('third');
  await poll();
  expect(seen).toEqual({ taken: ['first', 'second', 'third'], catchUps });
});

test("an older table's earlier records are left to the catch-up", async () => {
  const { put, poll, seen } = await following({ isNew: false, earlier: ['earlier'] });
  await put('later');
  await poll();
  expect(seen).toEqual({ taken: ['later'], catchUps: 1 });
});

test('records that the follower fails on are left to a catch-up, and none comes twice', async () => {
  const { put, poll, follower, seen } = await following({ isNew: true });
  await put('before');
  await poll();

  const { take } = follower;
  follower.take = () => Promise.reject(new Error('No queue'));
  await put('failed');
  await expect(poll()).rejects.toThrow('No queue');
  follower.take = take;
  await poll();
  await put('after');
  await poll();
  expect(seen).toEqual({ taken: ['before', 'after'], catchUps: 1 });
});
