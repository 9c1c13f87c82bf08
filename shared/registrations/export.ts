/** Every registration that the table knows, revoked ones too, as the rows that an import takes. */
import type { Change, Provenance } from '../consent/change.ts';
import type { Cpr, Instant } from '../identifiers.ts';
import type { OnProgress, Table } from '../store/dynamo.ts';
import { allCitizens, wholeHistory } from '../store/stored-citizen.ts';
import { firstSetTime } from '../values.ts';
import { createdAt, isRevoked, lastWishedAt, type Past, pastsIn } from './past.ts';
import { type RegistrationRow, withSetEnds } from './row.ts';

export interface ExportOptions {
  readonly since?: Instant;
  readonly onProgress?: OnProgress;
  /** Is told of each citizen who has been erased since `since`. No row shows that her registrations are gone. */
  readonly onErased?: (citizen: Cpr) => void;
}

/** A citizen's rows at a time, all from one moment. */
export async function* storedRows(table: Table, options: ExportOptions): AsyncGenerator<RegistrationRow[]> {
  const { since = -Infinity, onProgress, onErased } = options;
  for await (const stored of allCitizens(table, onProgress)) {
    const { citizen, snapshot, erasure, items, receipts } = stored;
    if (items.length === receipts.length) continue;
    const history = wholeHistory(stored);
    if (!history) throw new Error(`the history of ${citizen} is not whole. "samtykke restore" can mend it`);
    if (erasure && erasure.at >= since) onErased?.(citizen);
    // Whoever copied from the damaged table lacks all that a restore has brought back.
    const from = (snapshot?.restored?.at ?? -Infinity) >= since ? -Infinity : since;
    yield [...pastsIn(history).values()].flatMap((past) => {
      const last = past.findLast(({ cause }) => cause !== 'limit');
      if (!last || last.at < from) return [];
      const registration = withSetEnds(last.registration);
      return { citizen, registration, revoked: isRevoked(past), provenance: provenanceOf(past, history) };
    });
  }
}

function provenanceOf(past: Past, history: readonly Change[]): Provenance {
  const id = past[0]?.registration.id;
  const { author } = history.find(({ edits }) => edits.some(({ after }) => after?.id === id)) ?? {};
  const given =
    author && author.role !== 'operator'
      ? { createdBy: author.cpr, createdBySystem: author.system }
      : past.findLast(({ provenance }) => provenance?.createdBy ?? provenance?.createdBySystem)?.provenance;
  const [made, wished] = [createdAt(past), lastWishedAt(past)];
  const isModified = !isRevoked(past) && wished > (made ?? past.at(-1)?.registration.validFrom ?? Infinity);
  return {
    ...given,
    createdAt: made === undefined ? made : firstSetTime(made),
    modifiedAt: isModified ? wished : undefined,
  };
}
