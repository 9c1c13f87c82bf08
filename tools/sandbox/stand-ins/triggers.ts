/** Stands in for what invokes the notifier and the MinLog sender on AWS: two streams, the retry queue and a schedule. */
import { setMaxListeners } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DynamoDBStreamsClient } from '@aws-sdk/client-dynamodb-streams';
import { readKey } from '../../../shared/calling/keys/key.ts';
import { serviceCards } from '../../../shared/calling/nsp.ts';
import { STS_PATH } from '../../../shared/calling/sts.ts';
import { describeError } from '../../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../../shared/time.ts';
import { keyPath, SANDBOX_CVR } from '../data-folder/keys.ts';
import { type AnnouncerOptions, createAnnouncer, MINLOG_INTERVAL } from './announcer.ts';
import { listen } from './http.ts';
import { openLedger } from './ledger.ts';
import { localAws } from './local-aws.ts';
import { followStream } from './stream.ts';
import { sandboxSts } from './sts.ts';

const POLL_INTERVAL = 200;
const QUEUE_POLLERS = 2;

export interface NotificationOptions extends AnnouncerOptions {
  readonly folder: string;
  readonly dynamoEndpoint: string;
}

/** `isNew` says that the tables have just been made. Returns the function that stops it all. */
export async function startNotifications(options: NotificationOptions, isNew: boolean): Promise<() => Promise<void>> {
  const { folder, tables, dynamoEndpoint, telemetry } = options;
  // The service has the STS to itself, so that its card depends on no clock or fault that a test has set.
  const sts = await listen(0, [sandboxSts(await readKey(keyPath(folder, 'sts')), Date.now)]);
  const streams = new DynamoDBStreamsClient(localAws(dynamoEndpoint));
  const stopping = new AbortController();
  // Each loop listens for the stop.
  setMaxListeners(0, stopping.signal);
  const loops: Promise<void>[] = [];

  async function stopLoops(): Promise<void> {
    stopping.abort();
    await Promise.all(loops);
    streams.destroy();
    await sts.close();
  }

  /** Runs the step until the sandbox stops. It pauses unless the step says that there is more to do. */
  async function repeat(step: () => Promise<unknown>, interval = POLL_INTERVAL): Promise<void> {
    const { signal } = stopping;
    const pause = (time: number): Promise<void> => sleep(time, undefined, { signal }).catch(() => undefined);
    // The first call after a start or a reset goes first.
    await pause(POLL_INTERVAL);
    while (!signal.aborted) {
      try {
        if (!(await step())) await pause(interval);
      } catch (error) {
        // If the database has died, the sandbox stops during this pause and gives that as the cause.
        await pause(SECOND);
        if (!signal.aborted) telemetry.log('error', 'polling failed', { error: describeError(error) });
      }
    }
  }

  try {
    const cards = serviceCards({
      stsUrl: sts.url + STS_PATH,
      signingKey: () => readKey(keyPath(folder, 'service')),
      defaultCvr: SANDBOX_CVR,
    });
    const announcer = createAnnouncer(options, cards, await openLedger(join(folder, 'announced')));
    const following = await Promise.all([
      followStream(streams, tables.consent, announcer.changes, { isNew, stopping: stopping.signal }),
      followStream(streams, tables.lookup, announcer.lookups, { isNew, stopping: stopping.signal }),
    ]);
    loops.push(
      ...following.flat().map((step) => repeat(step)),
      repeat(announcer.settleNotices),
      repeat(announcer.sendEntries, MINLOG_INTERVAL),
      ...Array.from({ length: QUEUE_POLLERS }, () => repeat(announcer.retry)),
    );
    return async () => {
      await stopLoops();
      await announcer.settleNotices();
    };
  } catch (error) {
    await stopLoops();
    throw error;
  }
}
