/**
 * Erases one citizen. The mark is written first, and that one write is the erasure: every reader ignores what is older.
 * The deletions follow, and a later run makes those that an interrupted run did not.
 */
import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { forEachConcurrently } from '../concurrently.ts';
import { hasEnded } from '../consent/registration.ts';
import type { Cpr, Instant } from '../identifiers.ts';
import type { Snapshot } from '../store/consent-items.ts';
import { type Item, partition } from '../store/dynamo.ts';
import type { LookupTables } from '../store/lookups.ts';
import { readStoredCitizen, type StoredCitizen } from '../store/stored-citizen.ts';
import type { Clock } from '../time.ts';
import { commit, type Revision } from './commit.ts';

const DELETIONS_AT_ONCE = 6;

/** What the tables held of a citizen before this run. */
export interface Erasable {
  readonly registrations: number;
  /** Those that have not ended. */
  readonly blocks: number;
  readonly changes: number;
  readonly lookups: number;
  readonly damaged: boolean;
  readonly erasedAt: Instant | undefined;
  readonly copiedFrom: readonly Cpr[];
}

export async function eraseCitizen(
  { consent, lookup }: LookupTables,
  citizen: Cpr,
  { write, identity, clock = Date.now }: { write: boolean; identity?: string; clock?: Clock },
): Promise<Erasable> {
  async function plan(): Promise<Revision & { lookups: Item[]; findings: Erasable }> {
    // Taken before the reads, so that a call which is made during them is not covered by the mark and then left behind.
    const now = clock();
    const [stored, lookups] = await Promise.all([readStoredCitizen(consent, citizen), partition(lookup, citizen)]);
    const snapshot = markFor(stored, Number(lookups.at(-1)?.at?.N ?? 0), now, identity);
    const findings = findingsIn(stored, lookups.length, now);
    return { citizen, read: stored.items, snapshot, removed: stored.recordVersions, lookups, findings };
  }
  if (!write) return (await plan()).findings;

  const { lookups, findings } = await commit(consent, 'bulk', plan);
  await forEachConcurrently(lookups, DELETIONS_AT_ONCE, ({ pk, sk }) =>
    lookup.client.send(new DeleteItemCommand({ TableName: lookup.name, Key: { pk, sk } as Item })),
  );
  return findings;
}

/** A citizen of whom nothing is stored gets a mark too, since a backup or a file to import may hold her. */
function markFor(stored: StoredCitizen, lastLookup: Instant, now: Instant, identity?: string): Snapshot | undefined {
  const { snapshot, erasure, latest, changes, recordVersions } = stored;
  const lastVersion = Math.max(latest.version, recordVersions.at(-1) ?? 0);
  if (snapshot && lastVersion === erasure?.version && lastLookup <= erasure.at) return undefined;

  // The operator's clock may be behind the service's, and the mark must be later than all that it covers.
  const at = Math.max(now, lastLookup, latest.changedAt + 1, (changes.at(-1)?.at ?? 0) + 1);
  const version = lastVersion + 1;
  return { version, changedAt: at, registrations: [], erasure: { at, version, identity } };
}

function findingsIn(stored: StoredCitizen, lookups: number, now: Instant): Erasable {
  const { items, receipts, snapshot, erasure, changes, recordVersions } = stored;
  const registrations = snapshot?.registrations ?? [];
  const sources = changes.flatMap(({ author }) => (author.role === 'operator' && author.copiedFrom) || []);
  return {
    registrations: registrations.length,
    blocks: registrations.filter((each) => each.effect === 'block' && !hasEnded(each, now)).length,
    changes: recordVersions.length,
    lookups,
    damaged: !snapshot && items.length > receipts.length,
    erasedAt: erasure?.at,
    copiedFrom: [...new Set(sources)],
  };
}
