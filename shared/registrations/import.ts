/** Imports rows beside whatever the service is doing to the table, and accounts for every row. */
import { forEachConcurrently } from '../concurrently.ts';
import type { Edit, Operator } from '../consent/change.ts';
import type { Registration } from '../consent/registration.ts';
import type { Cpr } from '../identifiers.ts';
import { type Citizen, readCitizens } from '../store/consents.ts';
import type { OnProgress, Table } from '../store/dynamo.ts';
import { allCitizens } from '../store/stored-citizen.ts';
import type { Clock } from '../time.ts';
import { commitAll, type Revision, revisionOf } from './commit.ts';
import { Draft } from './draft.ts';
import { type Conflict, importRows, type RowOutcome } from './import-rules.ts';
import type { RegistrationRow } from './row.ts';

export const CITIZENS_PER_BATCH = 100;
export const BATCHES_AT_ONCE = 4;

/** What became of some of a citizen's rows. */
export interface Imported<T extends RegistrationRow> {
  readonly citizen: Cpr;
  readonly verdicts: ReadonlyMap<T, RowOutcome | Conflict>;
  /** The edits with which later blocks ended consents. */
  readonly ended: readonly Edit[];
  /** The consents that are exactly as old as an opposite block, and so stand. */
  readonly tied: readonly Registration[];
}

export interface ImportOptions<T extends RegistrationRow> {
  readonly write: boolean;
  readonly clock: Clock;
  readonly author?: Operator;
  /** Is told of each row once, when what became of it is certain. */
  readonly onImported?: (imported: Imported<T>) => void;
}

/** A batch has all the rows of each of its citizens. The import empties it. */
export function importBatches<T extends RegistrationRow>(
  table: Table,
  batches: Iterable<Map<Cpr, readonly T[]>>,
  options: ImportOptions<T>,
): Promise<void> {
  return forEachConcurrently(batches, BATCHES_AT_ONCE, (waiting) =>
    commitAll(
      table,
      'bulk',
      async () => {
        const citizens = await readCitizens(table, [...waiting.keys()]);
        return citizens.map((each) => planImport(each, waiting.get(each.citizen) ?? [], options));
      },
      (imported) => {
        const left = waiting.get(imported.citizen)?.filter((row) => !imported.verdicts.has(row)) ?? [];
        if (left.length > 0) waiting.set(imported.citizen, left);
        else waiting.delete(imported.citizen);
        options.onImported?.(imported);
      },
    ),
  );
}

function planImport<T extends RegistrationRow>(
  { citizen, snapshot, history }: Citizen,
  rows: readonly T[],
  { write, clock, author = { role: 'operator' } }: ImportOptions<T>,
): Imported<T> & Revision {
  if (!history) {
    return { citizen, read: [], verdicts: new Map(rows.map((row) => [row, 'broken history'])), ended: [], tied: [] };
  }
  const draft = new Draft('import', snapshot.registrations, history, clock());
  const { verdicts, tied } = importRows(draft, rows, snapshot.erasure);
  const ended = draft.edits.filter(({ cause }) => cause === 'opposite block');
  const revision = write ? revisionOf(citizen, snapshot, draft, { action: 'import', author }) : { citizen, read: [] };
  return { ...revision, verdicts, ended, tied };
}

/** Every registration that is not revoked, and whether a file brought it. This reads the whole table. */
export async function* heldRegistrations(
  table: Table,
  onProgress?: OnProgress,
): AsyncGenerator<{ citizen: Cpr; registration: Registration; fromFile: boolean }> {
  for await (const { citizen, snapshot, changes } of allCitizens(table, onProgress)) {
    const files = changes.filter(({ action, author }) => action === 'import' && !('command' in author));
    const ids = new Set(
      files.flatMap(({ edits }) => edits).flatMap(({ before, after }) => (!before && after?.id) || []),
    );
    for (const registration of snapshot?.registrations ?? []) {
      yield { citizen, registration, fromFile: ids.has(registration.id) };
    }
  }
}
