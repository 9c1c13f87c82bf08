/** Working through a queue without a Lambda trigger, as the MinLog sender, an operator and the sandbox do. */
import {
  DeleteMessageBatchCommand,
  GetQueueAttributesCommand,
  type Message,
  ReceiveMessageCommand,
} from '@aws-sdk/client-sqs';
import { type BatchOutcome, inBatches } from './batches.ts';
import { type MinLogEntry, writeMinLogEntry } from './entry.ts';
import { type DestinationName, noticeOf, writeOwed } from './notice.ts';
import { enqueue, type Queue, type QueuePair } from './queue.ts';
import type { Update } from './records.ts';

/** Every message in the queue, be it ready, delayed or being worked on. */
export async function queueLength({ client, url }: Queue): Promise<number> {
  const AttributeNames = [
    'ApproximateNumberOfMessages',
    'ApproximateNumberOfMessagesDelayed',
    'ApproximateNumberOfMessagesNotVisible',
  ] as const;
  const { Attributes } = await client.send(
    new GetQueueAttributesCommand({ QueueUrl: url, AttributeNames: [...AttributeNames] }),
  );
  return AttributeNames.reduce((sum, name) => sum + Number(Attributes?.[name]), 0);
}

/** Waits up to `wait` seconds for messages, which are then hidden for `hideFor` seconds. */
export async function receive(
  { client, url }: Queue,
  { wait, hideFor = 30 }: { wait: number; hideFor?: number },
): Promise<Message[]> {
  const { Messages = [] } = await client.send(
    new ReceiveMessageCommand({
      QueueUrl: url,
      MaxNumberOfMessages: 10,
      WaitTimeSeconds: wait,
      VisibilityTimeout: hideFor,
      MessageSystemAttributeNames: ['ApproximateReceiveCount', 'SentTimestamp'],
    }),
  );
  return Messages;
}

/** Deletes received messages. One that is not deleted would be delivered twice, so each has three tries. */
export async function acknowledge<T extends Message>(
  queue: Queue,
  messages: readonly T[],
  tries = 3,
): Promise<BatchOutcome<T>> {
  const outcome = await inBatches(messages, (entries) => {
    const Entries = entries.map(({ Id, item }) => ({ Id, ReceiptHandle: item.ReceiptHandle }));
    return queue.client.send(new DeleteMessageBatchCommand({ QueueUrl: queue.url, Entries }));
  });
  return outcome.failed.length > 0 && tries > 1 ? acknowledge(queue, outcome.failed, tries - 1) : outcome;
}

/** Moves dead letters back to their queue. Those for which `revive` gives no body stay, since they would only die again. */
export async function redrive(
  { queue, deadLetters }: QueuePair,
  revive: (body: string) => string | undefined,
): Promise<{ moved: number; unreadable: number }> {
  const seen = new Set<string | undefined>();
  const counts = { moved: 0, unreadable: 0 };
  for (;;) {
    const messages = (await receive(deadLetters, { wait: 2 })).filter(({ MessageId }) => !seen.has(MessageId));
    if (messages.length === 0) return counts;
    for (const { MessageId } of messages) seen.add(MessageId);

    const readable = messages.flatMap((message) => {
      const body = revive(message.Body ?? '');
      return body ? [{ ...message, body }] : [];
    });
    const { failed, cause } = await enqueue(queue, readable, ({ body }) => body);
    const moved = readable.filter((message) => !failed.includes(message));
    const kept = await acknowledge(deadLetters, moved);
    if (kept.failed.length > 0) {
      const problem = `${kept.failed.length} dead letters were queued, but could not be deleted (${kept.cause})`;
      throw new Error(`${problem}; another run sends them twice`);
    }
    if (failed.length > 0) throw new Error(`${failed.length} dead letters could not be moved (${cause}); run it again`);
    counts.moved += readable.length;
    counts.unreadable += messages.length - readable.length;
  }
}

type Sequence<T> = AsyncIterable<T> | Iterable<T>;

/** Queues a notice of each update for each destination, and returns the number of updates. */
export function replay(
  updates: Sequence<Update>,
  destinations: readonly DestinationName[],
  retryQueue: Queue,
): Promise<number> {
  return enqueueAll(retryQueue, updates, (update) =>
    destinations.map((destination) => writeOwed({ ...noticeOf(update), destination })),
  );
}

/** Queues the entries for MinLog, and returns their number. */
export function replayEntries(entries: Sequence<MinLogEntry>, queue: Queue): Promise<number> {
  return enqueueAll(queue, entries, (entry) => [writeMinLogEntry(entry)]);
}

async function enqueueAll<T>(queue: Queue, items: Sequence<T>, bodiesOf: (item: T) => string[]): Promise<number> {
  const bodies: string[] = [];
  const flush = async (): Promise<void> => {
    const { failed, cause } = await enqueue(queue, bodies.splice(0), (body) => body);
    if (failed.length > 0) throw new Error(`${failed.length} notices could not be queued (${cause}); run it again`);
  };
  let count = 0;
  for await (const item of items) {
    count++;
    bodies.push(...bodiesOf(item));
    if (bodies.length >= 100) await flush();
  }
  await flush();
  return count;
}
