import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ConditionalCheckFailedException, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { FORMAT, type Item, LONG_TIME_OUT, requireKnownFormat, type Table } from '../store/dynamo.ts';
import { HEAD_KEY, readHeadItem } from '../store/sor-items.ts';
import { SECOND } from '../time.ts';

const DURATION = 15 * SECOND;
const RENEW_AFTER = 5 * SECOND;

/**
 * The sole right to write the SOR table. Batch writes cannot be conditional, so only the lease keeps two imports apart.
 * It relies on clocks that agree within a few seconds, and on no write arriving more than about 10 seconds late.
 */
export interface Lease {
  /** The generation in effect. */
  readonly generation: number;
  /** Aborts when a renewal fails, so that no write is tried again without the lease. */
  readonly lost: AbortSignal;
  /** Call before each write, as the process may have been held up. It rejects if the lease is lost. */
  keep(): Promise<void>;
  /** Puts the next generation into effect, and gives the lease up. */
  commit(): Promise<void>;
  /** Gives the lease up, with the register unchanged. */
  release(): Promise<void>;
  /** Gives the lease up after a failure. If that fails too, the lease runs out by itself. */
  abandon(): Promise<void>;
  /** Stops renewing the lease, and leaves it to run out. */
  lapse(): Promise<void>;
}

/** Waits for the lease of a killed import to expire. It fails if another import is still running. */
export async function acquireLease({ client, name }: Table): Promise<Lease> {
  const me = { ':me': { S: randomUUID() } };
  const until = (): Item => ({ ':until': { N: String(Date.now() + DURATION) } });

  async function update(expression: string, condition: string, values: Item): Promise<Item | undefined> {
    const command = new UpdateItemCommand({
      TableName: name,
      Key: HEAD_KEY,
      UpdateExpression: expression,
      ConditionExpression: condition,
      ExpressionAttributeNames: expression.includes('#format') ? { '#format': 'format' } : undefined,
      ExpressionAttributeValues: { ...me, ...values },
      ReturnValues: 'ALL_NEW',
    });
    try {
      return (await client.send(command, LONG_TIME_OUT)).Attributes;
    } catch (error) {
      if (error instanceof ConditionalCheckFailedException) return undefined;
      throw error;
    }
  }

  async function updateAsHolder(expression: string, values: Item): Promise<void> {
    if (!(await update(expression, 'holder = :me', values))) throw new Error('Another SOR import has taken over');
  }

  const take = (): Promise<Item | undefined> =>
    update(
      'SET holder = :me, heldUntil = :until, generation = if_not_exists(generation, :zero), #format = if_not_exists(#format, :format)',
      'attribute_not_exists(holder) OR holder = :me OR heldUntil < :now',
      { ...until(), ':now': { N: String(Date.now()) }, ':zero': { N: '0' }, ':format': FORMAT.format },
    );

  const patience = Date.now() + DURATION + 2 * SECOND;
  let head = await take();
  while (!head) {
    if (Date.now() > patience) throw new Error('Another SOR import is running; try again when it has finished');
    await sleep(SECOND);
    head = await take();
  }

  const { generation } = readHeadItem(requireKnownFormat(head));
  const { lost, keep, lapse } = renewing(() => updateAsHolder('SET heldUntil = :until', until()));
  const expired = { ':past': { N: '0' } };
  async function commit(): Promise<void> {
    await lapse();
    const values = { ...expired, ':next': { N: String(generation + 1) } };
    await updateAsHolder('SET generation = :next, writtenBy = :me, heldUntil = :past', values);
  }
  async function release(): Promise<void> {
    await lapse();
    await updateAsHolder('SET heldUntil = :past', expired);
  }
  return { generation, lost, keep, lapse, commit, release, abandon: () => release().catch(() => undefined) };
}

/** Renews on a timer too, so that the lease outlasts a slow request. */
function renewing(renew: () => Promise<void>): Pick<Lease, 'lost' | 'keep' | 'lapse'> {
  const loss = new AbortController();
  // Taking the lease may itself have been slow, so the first renewal is due at once.
  let latest = { began: 0, done: Promise.resolve() };
  function keep(): Promise<void> {
    if (Date.now() - latest.began > RENEW_AFTER) latest = { began: Date.now(), done: latest.done.then(renew) };
    return latest.done;
  }
  const timer = setInterval(() => keep().catch((error: unknown) => loss.abort(error)), SECOND);
  return {
    lost: loss.signal,
    keep,
    async lapse() {
      clearInterval(timer);
      await latest.done.catch(() => undefined);
    },
  };
}
