/** Stands in for Lambda's polling of a table's stream. */
import { once } from 'node:events';
import { DescribeTableCommand } from '@aws-sdk/client-dynamodb';
import {
  DescribeStreamCommand,
  type DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
  type ShardIteratorType,
  TrimmedDataAccessException,
} from '@aws-sdk/client-dynamodb-streams';
import type { DynamoDBRecord } from 'aws-lambda';
import type { Table } from '../../../shared/store/dynamo.ts';

export interface Follower<Found> {
  take(records: DynamoDBRecord[]): Promise<void>;
  /** An older table's stream is taken up at its end, so what came before is found in the table. */
  scan(): AsyncIterable<Found>;
  catchUp(found: Found[]): Promise<void>;
}

/** Resolves to whether there may be more to do at once. */
export type Poll = () => Promise<boolean>;

/**
 * Returns two polls to repeat side by side: one reads the stream, and one catches up. A scan of a large table takes
 * long, so neither a new record nor the sandbox's start or stop waits for it.
 */
export async function followStream<Found>(
  streams: DynamoDBStreamsClient,
  table: Table,
  follower: Follower<Found>,
  { isNew, stopping }: { isNew: boolean; stopping: AbortSignal },
): Promise<Poll[]> {
  const stopped = once(stopping, 'abort').then(() => undefined);
  let from: ShardIteratorType = isNew ? 'TRIM_HORIZON' : 'LATEST';
  /** Each time that the stream is taken up at its end, records may have been passed over. */
  let jumps = 0;
  let caughtUp = 0;

  async function takeUp(): Promise<string | undefined> {
    const { Table } = await table.client.send(new DescribeTableCommand({ TableName: table.name }));
    const StreamArn = Table?.LatestStreamArn;
    const { StreamDescription } = await streams.send(new DescribeStreamCommand({ StreamArn }));
    // DynamoDB Local has one open shard at a time.
    const open = StreamDescription?.Shards?.find((shard) => !shard.SequenceNumberRange?.EndingSequenceNumber);
    const { ShardIterator } = await streams.send(
      new GetShardIteratorCommand({ StreamArn, ShardId: open?.ShardId, ShardIteratorType: from }),
    );
    if (from === 'LATEST') jumps++;
    return ShardIterator;
  }

  // A new table's stream is read from its beginning, so the sandbox's start need not wait for that.
  let position = isNew ? undefined : await takeUp();

  async function read(): Promise<boolean> {
    const ShardIterator = position ?? (await takeUp());
    // Whatever goes wrong from here, the stream is taken up at its end, and another catch-up follows.
    position = undefined;
    from = 'LATEST';
    const page = await streams.send(new GetRecordsCommand({ ShardIterator, Limit: 1000 })).catch((error: unknown) => {
      // DynamoDB Local numbers the writes to all tables in one series, and takes the gap before a stream's first record
      // for records that have been trimmed. All that the stream then holds is unread.
      if (!(error instanceof TrimmedDataAccessException)) throw error;
      from = 'TRIM_HORIZON';
    });
    const records = (page?.Records ?? []) as DynamoDBRecord[];
    await follower.take(records);
    position = page?.NextShardIterator;
    return records.length > 0;
  }

  async function catchUp(): Promise<boolean> {
    const due = jumps;
    const found = caughtUp < due && (await Promise.race([listOf(follower.scan()), stopped]));
    if (found) await follower.catchUp(found);
    caughtUp = due;
    return false;
  }

  return [read, catchUp];
}

async function listOf<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}
