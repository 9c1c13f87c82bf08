/**
 * Tells each destination of each change, at least once: first from the table's stream, then from the retry queue.
 * MinLog's entries are only queued here, since MinLog takes few requests.
 */
import middy from '@middy/core';
import type { Context, DynamoDBRecord, DynamoDBStreamEvent, SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { type BatchOutcome, failuresIn } from '../../shared/notices/batches.ts';
import { writeMinLogEntry } from '../../shared/notices/entry.ts';
import {
  DESTINATIONS,
  type Destination,
  type DestinationName,
  type Notice,
  readOwed,
  writeOwed,
} from '../../shared/notices/notice.ts';
import {
  attemptsOf,
  enqueue,
  postpone,
  type Queue,
  type QueuePair,
  retryDelaySeconds,
} from '../../shared/notices/queue.ts';
import { describeError, reportQueueAge, type Telemetry } from '../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../shared/time.ts';
import { entryFor, noticeFor, readAll, showsVanishing } from './stream.ts';

export const VANISHED_METRIC = 'RegistrationsVanished';

/** For this long after a destination fails, the stream queues its notices untried, so as not to wait for it. */
const AVOID_FOR = 30 * SECOND;

export interface NotifierDependencies {
  /** NAS is absent where the operator has given no address. */
  readonly destinations: Partial<Record<DestinationName, Destination>>;
  readonly retryQueue: Queue;
  readonly deadLetters: Queue;
  /** Absent where the operator has given no MinLog address. */
  readonly minlog?: QueuePair;
  readonly telemetry: Telemetry;
}

export type NotifierHandler = (event: DynamoDBStreamEvent | SQSEvent, context: Context) => Promise<SQSBatchResponse>;

export function notifierHandler({
  destinations,
  retryQueue,
  deadLetters,
  minlog,
  telemetry,
}: NotifierDependencies): NotifierHandler {
  const avoidedUntil = new Map<DestinationName, number>();

  /** Returns the notices that were not delivered. */
  async function deliver<T extends Notice>(destination: DestinationName, notices: readonly T[]): Promise<readonly T[]> {
    const send = destinations[destination];
    if (!send || notices.length === 0) return notices;
    const { failed, cause } = await send(notices);
    const delivered = notices.length - failed.length;
    avoidedUntil.set(destination, delivered > 0 ? 0 : Date.now() + AVOID_FOR);
    if (delivered > 0) telemetry.metric('NotificationsDelivered', delivered);
    if (failed.length > 0) telemetry.metric('NotificationFailures', failed.length);
    const error = failed.length > 0 ? describeError(cause) : undefined;
    telemetry.log(error ? 'warn' : 'info', 'notify', { destination, delivered, failed: failed.length, error });
    return failed;
  }

  /** Returns the records that are neither delivered nor safely queued, which the stream must offer again. */
  async function fromStream(records: readonly DynamoDBRecord[]): Promise<DynamoDBRecord[]> {
    const vanished = records.filter(showsVanishing).length;
    if (vanished > 0) {
      telemetry.metric(VANISHED_METRIC, vanished);
      telemetry.log('error', 'registrations vanished', { citizens: vanished });
    }
    const { found, unreadable } = readAll(records, noticeFor);
    const notices = found.map(({ value, source }) => ({ ...value, record: source }));

    const perDestination = DESTINATIONS.filter((name) => destinations[name]).map(async (destination) => {
      const avoided = Date.now() < (avoidedUntil.get(destination) ?? 0);
      const owed = avoided ? notices : await deliver(destination, notices);
      const queued = await enqueue(
        retryQueue,
        owed,
        (notice) => writeOwed({ ...notice, destination }),
        retryDelaySeconds(0),
      );
      return { ...queued, failed: queued.failed.map(({ record }) => record) };
    });
    const forMinLog = minlog ? queueEntries(minlog, records) : [];

    const outcomes = await Promise.all([...perDestination, setAside(deadLetters, unreadable), ...forMinLog]);
    const failed = outcomes.flatMap((outcome) => failuresIn(telemetry, 'not queued', outcome));
    return records.filter((record) => failed.includes(record));
  }

  /** Returns the messages that are to come back. */
  async function fromQueue(records: readonly SQSRecord[]): Promise<SQSRecord[]> {
    reportQueueAge(telemetry, records, Date.now());
    const messages = records.flatMap((record) => {
      const owed = readOwed(record.body);
      if (!owed) telemetry.log('error', 'unreadable message', { messageId: record.messageId });
      return owed ? [{ ...owed, record }] : [];
    });
    const waiting = new Set(records);
    const perDestination = DESTINATIONS.map(async (destination) => {
      const owed = messages.filter((message) => message.destination === destination);
      let failed = await deliver(destination, owed);
      // NAS refuses a call whole, so one bad notice would otherwise take its companions down every time.
      if (failed.length > 1) failed = (await Promise.all(failed.map((one) => deliver(destination, [one])))).flat();
      for (const message of owed) if (!failed.includes(message)) waiting.delete(message.record);
    });
    await Promise.all(perDestination);
    const postponed = await postpone(
      retryQueue,
      [...waiting].map(({ receiptHandle, attributes }) => ({ ReceiptHandle: receiptHandle, Attributes: attributes })),
      (message) => retryDelaySeconds(attemptsOf(message)),
    );
    failuresIn(telemetry, 'not postponed', postponed);
    return [...waiting];
  }

  return middy(async (event: DynamoDBStreamEvent | SQSEvent): Promise<SQSBatchResponse> => {
    const failures = isFromQueue(event)
      ? (await fromQueue(event.Records)).map(({ messageId }) => messageId)
      : (await fromStream(event.Records)).map(({ dynamodb }) => dynamodb?.SequenceNumber ?? '');
    return { batchItemFailures: failures.map((itemIdentifier) => ({ itemIdentifier })) };
  });
}

function isFromQueue(event: DynamoDBStreamEvent | SQSEvent): event is SQSEvent {
  return event.Records[0]?.eventSource === 'aws:sqs';
}

function queueEntries(
  { queue, deadLetters }: QueuePair,
  records: readonly DynamoDBRecord[],
): Promise<BatchOutcome<DynamoDBRecord>>[] {
  const { found, unreadable } = readAll(records, entryFor);
  const queued = enqueue(queue, found, ({ value }) => writeMinLogEntry(value));
  return [
    queued.then(({ failed, cause }) => ({ failed: failed.map(({ source }) => source), cause })),
    setAside(deadLetters, unreadable),
  ];
}

function setAside(deadLetters: Queue, records: readonly DynamoDBRecord[]): Promise<BatchOutcome<DynamoDBRecord>> {
  return enqueue(deadLetters, records, ({ dynamodb }) => JSON.stringify({ unreadable: dynamodb?.Keys }));
}
