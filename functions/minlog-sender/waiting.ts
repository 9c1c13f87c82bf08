/** The entries in MinLog's queue: taking them out, and deciding when those that were not added come back. */
import type { Message } from '@aws-sdk/client-sqs';
import { acknowledge, receive } from '../../shared/notices/backlog.ts';
import { failuresIn } from '../../shared/notices/batches.ts';
import { type MinLogEntry, readMinLogEntry, writeMinLogEntry } from '../../shared/notices/entry.ts';
import { attemptsOf, enqueue, MAX_ATTEMPTS, postpone, type Queue } from '../../shared/notices/queue.ts';
import type { Telemetry } from '../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../shared/time.ts';
import type { Delivery } from './delivery.ts';
import { ENTRIES_PER_REQUEST } from './minlog.ts';
import { LONGEST_TURN } from './turns.ts';

/** SQS hands out messages in any order, so the sender must see more than a batch to find the oldest. */
const MOST_GATHERED = 4 * ENTRIES_PER_REQUEST;
/** A steady trickle of new entries must not keep a batch open. */
const GATHER_FOR = 20 * SECOND;
/** An entry is given up when it has been isolated this often. */
const MOST_REFUSALS = 6;
/** The turns that a refused entry waits. SQS delays a message by 15 minutes at most. */
const REST = 3;

export type Waiting = MinLogEntry & { readonly message: Message };

export interface QueueOptions {
  readonly queue: Queue;
  /** The time between two turns. */
  readonly interval: number;
  /** Seconds to wait for more messages. Without a wait, SQS asks only some of its servers. */
  readonly wait: number;
  readonly telemetry: Telemetry;
}

export interface WaitingEntries {
  /** What is unreadable or given up is left in the queue, until SQS makes it a dead letter. */
  gather(): Promise<{ entries: Waiting[]; isAll: boolean }>;
  settle(entries: readonly Waiting[], delivery: Delivery<Waiting>): Promise<void>;
}

export function waitingEntries({ queue, interval, wait, telemetry }: QueueOptions): WaitingEntries {
  const rest = (REST * interval) / SECOND;
  /** The ids of messages that are dealt with, but that SQS did not delete. This instance does not send them again. */
  const undeleted = new Set<string | undefined>();

  async function remove(messages: readonly Message[]): Promise<void> {
    for (const { MessageId } of messages) undeleted.delete(MessageId);
    const failed = failuresIn(telemetry, 'not deleted', await acknowledge(queue, messages));
    for (const { MessageId } of failed) undeleted.add(MessageId);
  }

  /** Queues a new message for each entry, and returns the entries for which that worked. */
  async function requeue(entries: readonly Waiting[], refusals: number, delay: number): Promise<Waiting[]> {
    const bodyOf = ({ message, refusedAlone = 0, ...entry }: Waiting): string =>
      writeMinLogEntry({ ...entry, refusedAlone: refusedAlone + refusals });
    const failed = failuresIn(telemetry, 'not queued', await enqueue(queue, entries, bodyOf, delay));
    return entries.filter((entry) => !failed.includes(entry));
  }

  async function release(delays: ReadonlyMap<Message, number>): Promise<void> {
    const outcome = await postpone(queue, [...delays.keys()], (message) => delays.get(message) ?? 0);
    failuresIn(telemetry, 'not postponed', outcome);
  }

  return {
    async gather() {
      const messages = new Map<string | undefined, Message>();
      const deadline = Date.now() + GATHER_FOR;
      while (messages.size < MOST_GATHERED && Date.now() < deadline) {
        const received = await receive(queue, { wait, hideFor: LONGEST_TURN / SECOND });
        if (received.length === 0) break;
        for (const message of received) messages.set(message.MessageId, message);
      }
      const [entries, done, hopeless]: [Waiting[], Message[], Message[]] = [[], [], []];
      for (const [messageId, message] of messages) {
        const entry = readMinLogEntry(message.Body ?? '');
        if (!entry) telemetry.log('error', 'unreadable message', { messageId });
        if (undeleted.has(messageId)) done.push(message);
        else if (!entry || (entry.refusedAlone ?? 0) >= MOST_REFUSALS) hopeless.push(message);
        else entries.push({ ...entry, message });
      }
      await Promise.all([remove(done), release(new Map(hopeless.map((message) => [message, 0])))]);
      return { entries, isAll: messages.size < MOST_GATHERED };
    },

    async settle(entries, { added, failed, isolated, isInDoubt }) {
      // SQS counts every receipt towards a dead letter, also in an outage, so a blameless entry gets a new message in
      // time. But an entry that gets an unclear success at each attempt must not be sent for ever.
      const judged = new Set([...added, ...failed, ...isolated]);
      const worn = entries.filter((entry) => !judged.has(entry) && attemptsOf(entry.message) >= MAX_ATTEMPTS / 2);
      const replaced = await Promise.all([requeue(isolated, 1, rest), requeue(isInDoubt ? [] : worn, 0, 0)]);
      const gone = new Set([added, ...replaced].flat());

      // Failed entries must not fill every batch, nor take a request of their own at every turn.
      const resting = new Set(
        failed.filter(({ refusedAlone }) => refusedAlone || entries.length >= ENTRIES_PER_REQUEST),
      );
      const left = entries.filter((entry) => !gone.has(entry));
      await remove([...gone].map(({ message }) => message));
      await release(new Map(left.map((entry) => [entry.message, resting.has(entry) ? rest : 0])));
    },
  };
}
