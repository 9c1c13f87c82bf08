import { BatchWriteItemCommand, DynamoDBServiceException, type WriteRequest } from '@aws-sdk/client-dynamodb';
import { forEachConcurrently } from '../concurrently.ts';
import { backOff, LONG_TIME_OUT, type OnProgress, type Table } from '../store/dynamo.ts';
import { entryItem, type StoredEntry } from '../store/sor-items.ts';
import type { Lease } from './lease.ts';

export const ITEMS_PER_BATCH = 25;
export const BATCHES_AT_ONCE = 4;
const FRUITLESS_ATTEMPTS = 12;
const THROTTLED = ['ProvisionedThroughputExceededException', 'ThrottlingException', 'RequestLimitExceeded'];

export type Write = { readonly put: StoredEntry<string> } | { readonly delete: string };

/** DynamoDB never answered a write, which may therefore still land. */
export class WriteInDoubt extends Error {
  override readonly name = 'WriteInDoubt';
}

/** Empties `writes` into the table. When it returns or throws, it has no request under way. */
export async function writeAll(table: Table, writes: Write[], lease: Lease, onProgress?: OnProgress): Promise<void> {
  const total = writes.length;
  let written = 0;
  let inDoubt: WriteInDoubt | undefined;
  try {
    await forEachConcurrently(takeBatches(writes), BATCHES_AT_ONCE, async (batch) => {
      await writeBatch(table, batch.map(requestFor), lease).catch((error) => {
        if (error instanceof WriteInDoubt) inDoubt ??= error;
        throw error;
      });
      written += batch.length;
      onProgress?.(written, total);
    });
  } catch (error) {
    // The caller keeps the lease while a write is in doubt, even if another write failed first.
    throw inDoubt ?? error;
  }
}

/** Removes each batch from `writes`, so that its memory is freed once it is written. */
function* takeBatches(writes: Write[]): Generator<Write[]> {
  while (writes.length > 0) yield writes.splice(-ITEMS_PER_BATCH);
}

function requestFor(write: Write): WriteRequest {
  if ('put' in write) return { PutRequest: { Item: entryItem(write.put) } };
  return { DeleteRequest: { Key: { pk: { S: write.delete } } } };
}

async function writeBatch(table: Table, batch: WriteRequest[], lease: Lease): Promise<void> {
  let waiting = batch;
  let fruitless = 0;
  for (let attempt = 1; fruitless < FRUITLESS_ATTEMPTS; attempt++) {
    await lease.keep();
    const left = await send(table, waiting, lease.lost);
    if (left.length === 0) return;
    if (left.length === waiting.length) fruitless++;
    waiting = left;
    await backOff(attempt);
  }
  throw new Error(`DynamoDB left ${waiting.length} SOR entries unwritten after ${FRUITLESS_ATTEMPTS} attempts`);
}

/** Returns the requests that were not carried out. */
async function send({ client, name }: Table, batch: WriteRequest[], lost: AbortSignal): Promise<WriteRequest[]> {
  try {
    const command = new BatchWriteItemCommand({ RequestItems: { [name]: batch } });
    const { UnprocessedItems } = await client.send(command, { ...LONG_TIME_OUT, abortSignal: lost });
    return UnprocessedItems?.[name] ?? [];
  } catch (cause) {
    if (!(cause instanceof DynamoDBServiceException)) {
      throw new WriteInDoubt(`DynamoDB did not answer a write: ${(lost.reason ?? cause).message}`, { cause });
    }
    // When it can take none of a batch, DynamoDB throws and does not hand the batch back.
    if (THROTTLED.includes(cause.name)) return batch;
    throw cause;
  }
}
