/** The notifier and the MinLog sender as the sandbox runs them, with a ledger that makes up for queues in memory. */
import type { Message } from '@aws-sdk/client-sqs';
import type { DynamoDBRecord, SQSRecord } from 'aws-lambda';
import { minLogSender } from '../../../functions/minlog-sender/handler.ts';
import {
  DEFAULT_MINLOG_ACTION,
  type MinLog,
  minLogAt,
  REQUESTS_PER_HOUR,
} from '../../../functions/minlog-sender/minlog.ts';
import { DEFAULT_TEXTS } from '../../../functions/minlog-sender/texts.ts';
import { DEFAULT_NAS_TOPIC, nasDestination, topicDestination } from '../../../functions/notifier/destinations.ts';
import { notifierHandler } from '../../../functions/notifier/handler.ts';
import { entryFor, noticeFor, showsVanishing } from '../../../functions/notifier/stream.ts';
import type { CardSource } from '../../../shared/calling/cards.ts';
import { acknowledge, queueLength, receive, replay, replayEntries } from '../../../shared/notices/backlog.ts';
import { failuresIn } from '../../../shared/notices/batches.ts';
import type { MinLogEntry } from '../../../shared/notices/entry.ts';
import { DESTINATIONS } from '../../../shared/notices/notice.ts';
import { readsSince, type Update, updatesSince } from '../../../shared/notices/records.ts';
import type { LookupTables } from '../../../shared/store/lookups.ts';
import type { Telemetry } from '../../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../../shared/time.ts';
import { lambdaContext } from './gateway.ts';
import { entryKey, type Ledger, noticeKey } from './ledger.ts';
import type { Messaging } from './messaging.ts';
import type { Follower } from './stream.ts';

/** The sandbox has no hourly limit. */
export const MINLOG_INTERVAL = SECOND;

export interface AnnouncerOptions {
  readonly tables: LookupTables;
  readonly messaging: Messaging;
  readonly nasUrl: string;
  readonly minlogUrl: string;
  /** The sandbox's own CA, if it serves TLS. */
  readonly ca?: string;
  readonly telemetry: Telemetry;
}

export interface Announcer {
  readonly changes: Follower<Update>;
  readonly lookups: Follower<MinLogEntry>;
  /** Hands the notifier what is due in the retry queue. Resolves to whether there was any. */
  retry(): Promise<boolean>;
  sendEntries(): Promise<void>;
  /** Writes the notices so far into the ledger, if the queues are empty. */
  settleNotices(): Promise<void>;
}

export function createAnnouncer(options: AnnouncerOptions, cards: CardSource, ledger: Ledger): Announcer {
  const { tables, messaging, nasUrl, minlogUrl, ca, telemetry } = options;
  const { sns, topicArn, retryQueue, deadLetters, minlog } = messaging;
  const destinations = {
    nas: nasDestination(nasUrl, DEFAULT_NAS_TOPIC, cards, ca),
    sns: topicDestination(sns, topicArn),
  };
  const notify = notifierHandler({ destinations, retryQueue, deadLetters, minlog, telemetry });
  const unsettled: string[] = [];
  /** What a catch-up has queued, and the stream may still bring. */
  const caughtUp = new Set<string>();

  async function announceNotices(keys: readonly string[], work: () => Promise<unknown>): Promise<void> {
    await ledger.announce(keys, work);
    for (const key of keys) unsettled.push(key);
  }

  function queueEntries(entries: readonly MinLogEntry[]): Promise<void> {
    const missed = entries.filter((entry) => !ledger.has(entryKey(entry)));
    return ledger.announce(missed.map(entryKey), () => replayEntries(missed, minlog.queue));
  }

  async function queueUpdates(updates: readonly Update[]): Promise<void> {
    const missed = updates.filter((update) => !ledger.has(noticeKey(update)));
    for (const update of missed) caughtUp.add(noticeKey(update));
    await Promise.all([
      announceNotices(missed.map(noticeKey), () => replay(missed, DESTINATIONS, retryQueue)),
      queueEntries(updates.flatMap(({ entry }) => entry ?? [])),
    ]);
  }

  /** A record that was written just before a catch-up is found by both, and must not be announced twice. */
  function isNew(record: DynamoDBRecord): boolean {
    if (noticeFor(record)) return !caughtUp.delete(noticeKeyOf(record));
    return showsVanishing(record) || entryKeys(record).some((key) => !ledger.has(key));
  }

  async function take(records: DynamoDBRecord[]): Promise<void> {
    const Records = records.filter(isNew);
    if (Records.length === 0) return;
    const handOver = async (): Promise<void> => {
      const { batchItemFailures } = await notify({ Records }, lambdaContext());
      if (batchItemFailures.length > 0) throw new Error('The notifier could not queue what it owes');
    };
    await announceNotices(Records.filter(noticeFor).map(noticeKeyOf), () =>
      ledger.announce(Records.flatMap(entryKeys), handOver),
    );
  }

  const send = minLogAt({
    url: minlogUrl,
    action: DEFAULT_MINLOG_ACTION,
    timeout: 5 * SECOND,
    cards,
    ca,
    texts: DEFAULT_TEXTS,
  });
  // Each entry is settled by itself, so one that MinLog always refuses does not have the others sent again at a restart.
  const minLog: MinLog = async (entries) => {
    const outcome = await send(entries);
    await ledger.settle(entries.filter((entry) => !outcome.failed.includes(entry)).map(entryKey));
    return outcome;
  };

  return {
    changes: { take, scan: () => updatesSince(tables.consent, 0), catchUp: queueUpdates },
    lookups: { take, scan: () => readsSince(tables, 0, Date.now()), catchUp: queueEntries },
    async retry() {
      const messages = await receive(retryQueue, { wait: 0 });
      if (messages.length === 0) return false;
      const { batchItemFailures } = await notify({ Records: messages.map(sqsRecordOf) }, lambdaContext());
      const failed = batchItemFailures.map(({ itemIdentifier }) => itemIdentifier);
      const delivered = messages.filter(({ MessageId = '' }) => !failed.includes(MessageId));
      failuresIn(telemetry, 'not deleted', await acknowledge(retryQueue, delivered));
      return true;
    },
    sendEntries: minLogSender({
      queue: minlog.queue,
      minLog,
      takeTurn: async () => ({ requests: REQUESTS_PER_HOUR, end: async () => undefined }),
      interval: MINLOG_INTERVAL,
      wait: 0,
      telemetry,
    }),
    async settleNotices() {
      const count = unsettled.length;
      if (count === 0) return;
      // The retry queue twice, as a redrive may move a message between the two looks.
      for (const queue of [retryQueue, deadLetters, retryQueue]) if ((await queueLength(queue)) !== 0) return;
      await ledger.settle(unsettled.splice(0, count));
    },
  };
}

function entryKeys(record: DynamoDBRecord): string[] {
  const entry = entryFor(record);
  return typeof entry === 'object' ? [entryKey(entry)] : [];
}

function noticeKeyOf({ dynamodb }: DynamoDBRecord): string {
  return noticeKey({ citizen: dynamodb?.Keys?.pk?.S ?? '', version: Number(dynamodb?.NewImage?.version?.N) });
}

function sqsRecordOf({ MessageId, ReceiptHandle, Body, Attributes }: Message): SQSRecord {
  const record = { messageId: MessageId, receiptHandle: ReceiptHandle, body: Body, attributes: Attributes };
  return { eventSource: 'aws:sqs', ...record } as SQSRecord;
}
