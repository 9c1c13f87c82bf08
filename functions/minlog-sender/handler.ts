/** At each turn, sends MinLog the oldest entries that are waiting. */
import { describeError, reportQueueAge, type Telemetry } from '../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../shared/time.ts';
import { type Delivery, deliver, type Work } from './delivery.ts';
import { ENTRIES_PER_REQUEST, type MinLog, REQUEST_TIME_OUT, REQUESTS_PER_HOUR } from './minlog.ts';
import { LONGEST_TURN, type Search, type Turn } from './turns.ts';
import { type QueueOptions, type Waiting, waitingEntries } from './waiting.ts';

/** Leaves time for the last request, and for the queue afterwards. */
const SEND_FOR = LONGEST_TURN - REQUEST_TIME_OUT - 40 * SECOND;
/** Enough entries to be worth a request, and few enough to have a fair chance of holding no bad one. */
const OVERTAKING = 250;
/** A search takes a few requests in a turn. If it took the hour's requests at once, all would wait for an hour. */
const STEPWISE = { least: 2, most: 4 };
/** But in a long backlog the next turn gets other messages, so one turn must search a full batch to its end. */
const AT_ONCE = { least: 12, most: REQUESTS_PER_HOUR };

export interface MinLogSenderDependencies extends QueueOptions {
  readonly minLog: MinLog;
  readonly takeTurn: () => Promise<Turn | undefined>;
}

export function minLogSender({ minLog, takeTurn, ...options }: MinLogSenderDependencies): () => Promise<void> {
  const { telemetry } = options;
  const waiting = waitingEntries(options);
  return async () => {
    const turn = await takeTurn();
    if (!turn) return;
    const deadline = Date.now() + SEND_FOR;
    let [sent, search] = [0, turn.search];
    try {
      const { entries, isAll } = await waiting.gather();
      const work = workOf(entries, search);
      const ages = work.batch.map(({ message }) => ({ attributes: message.Attributes ?? {} }));
      reportQueueAge(telemetry, ages, Date.now());

      const { least, most } = isAll ? STEPWISE : AT_ONCE;
      const allowed = Math.min(turn.requests, most);
      const delivery = await deliver(work, minLog, (count) => count < allowed && Date.now() < deadline);
      sent = delivery.requests;
      search = delivery.lastInSearch && { upTo: idOf(delivery.lastInSearch), needs: least };
      if (sent > 0) report(telemetry, work, delivery);
      await waiting.settle(entries, delivery);
    } finally {
      await turn.end(sent, search);
    }
  };
}

function workOf(entries: readonly Waiting[], search: Search | undefined): Work<Waiting> {
  const oldestFirst = entries.toSorted((a, b) => a.at - b.at || idOf(a).localeCompare(idOf(b)));
  const behind = oldestFirst.filter(({ refusedAlone }) => !refusedAlone);
  const batch = behind.splice(0, ENTRIES_PER_REQUEST);
  return {
    batch,
    narrowedTo: batch.findIndex((entry) => idOf(entry) === search?.upTo) + 1,
    overtaking: search && behind.length >= OVERTAKING ? behind.slice(-OVERTAKING) : [],
    suspect: oldestFirst.find(({ refusedAlone }) => refusedAlone),
  };
}

function idOf({ message }: Waiting): string {
  return message.MessageId ?? '';
}

function report(telemetry: Telemetry, { batch }: Work<Waiting>, delivery: Delivery<Waiting>): void {
  const { requests, added, isolated, cause } = delivery;
  const failed = new Set([...batch, ...delivery.failed, ...isolated].filter((entry) => !added.includes(entry))).size;
  telemetry.metric('EntriesDelivered', added.length);
  telemetry.metric('EntryFailures', failed);
  const error = cause === undefined ? undefined : describeError(cause);
  const counts = { requests, delivered: added.length, failed, isolated: isolated.length };
  telemetry.log(error ? 'warn' : 'info', 'minlog', { ...counts, error });
}
