/** Imports a file of registrations: checks all of it, warns of what looks wrong, and accounts for every row. */
import { type Edit, operator } from '../../../shared/consent/change.ts';
import { fieldsOf } from '../../../shared/consent/form.ts';
import { asSorCode } from '../../../shared/consent/organisation.ts';
import type { TimeOptions } from '../../../shared/csv/times.ts';
import { type Cpr, NOBODY, type RegistrationId } from '../../../shared/identifiers.ts';
import { chunksOf } from '../../../shared/lists.ts';
import {
  CITIZENS_PER_BATCH,
  heldRegistrations,
  type Imported,
  importBatches,
} from '../../../shared/registrations/import.ts';
import { type Conflict, isConflict, type RowOutcome } from '../../../shared/registrations/import-rules.ts';
import type { OnProgress, Table } from '../../../shared/store/dynamo.ts';
import { sorReader } from '../../../shared/store/sor.ts';
import type { Tables } from '../../../shared/store/tables.ts';
import type { Clock } from '../../../shared/time.ts';
import { fileAt } from './file.ts';
import type { FileEntry } from './format.ts';
import { type ImportFile, readImportFile } from './import-file.ts';

const UNITS_PER_LOOK_UP = 1000;

export interface FileImportOptions extends TimeOptions {
  readonly write: boolean;
  readonly identity?: string;
  readonly clock: Clock;
  readonly progress: { counter(step: string): OnProgress };
  readonly warn: (warning: string) => void;
  /** Is told of each imported registration that the file lacks. */
  readonly onLacking?: (citizen: Cpr, id: RegistrationId) => void;
}

export interface FileImportReport extends Record<RowOutcome, number> {
  readonly rows: number;
  /** Imported registrations that are not revoked, and that the file does not mention. */
  readonly lacking: number;
  /** The active rows that are consents for anybody. A query that has lost a column makes many of those. */
  forAnybody: number;
  readonly conflicts: { line: number; citizen: Cpr; id: RegistrationId; why: Conflict }[];
  /** The edits with which later blocks end consents. */
  readonly ended: { citizen: Cpr; edit: Edit }[];
}

export async function importRegistrations(
  path: string,
  { consent, sor }: Pick<Tables, 'consent' | 'sor'>,
  options: FileImportOptions,
): Promise<FileImportReport> {
  const { write, clock, progress, warn } = options;
  const source = fileAt(path, progress.counter('Kilobytes checked'));
  const file = await readImportFile(source, { ...options, now: clock() });
  await warnOfUnknownUnits(file, sor, options);
  const lacking = await compareIds(file, consent, options);

  const counts = { rows: file.rows, added: 0, changed: 0, revoked: 0, unchanged: 0, lacking };
  const report: FileImportReport = { ...counts, forAnybody: 0, conflicts: [], ended: [] };
  const count = progress.counter(write ? 'Rows imported' : 'Rows compared');
  let done = 0;
  function onImported({ citizen, verdicts, ended, tied }: Imported<FileEntry>): void {
    for (const [{ line, registration, revoked }, why] of verdicts) {
      if (!revoked && registration.effect === 'consent' && registration.who.kind === 'anybody') report.forAnybody++;
      if (!revoked && fieldsOf(registration).whoCpr === NOBODY) warn(`line ${line}: ${NOBODY} is nobody's CPR number.`);
      if (isConflict(why)) report.conflicts.push({ line, citizen, id: registration.id, why });
      else report[why]++;
    }
    for (const edit of ended) report.ended.push({ citizen, edit });
    for (const { id } of tied) {
      warn(`consent ${id} of ${citizen} has the same time as a block that says the opposite. The consent stands.`);
    }
    done += verdicts.size;
    count(done, file.rows);
  }

  const batches = file.entries.batches(CITIZENS_PER_BATCH);
  const author = operator(options.identity);
  await importBatches(consent, batches, { write, clock, author, onImported }).catch((cause: Error) => {
    const stop = `The import stopped after ${done} of ${file.rows} rows, and can safely be run again`;
    throw new Error(`${stop}: ${cause.message || cause.name}`, { cause });
  });
  report.conflicts.sort((a, b) => a.line - b.line);
  return report;
}

async function warnOfUnknownUnits({ units }: ImportFile, table: Table, { warn }: FileImportOptions): Promise<void> {
  const sor = sorReader(table);
  for (const some of chunksOf([...units.keys()], UNITS_PER_LOOK_UP)) {
    const { linksOf } = await sor.read(some.map(asSorCode));
    for (const unit of some.filter((each) => linksOf(asSorCode(each)).length === 0)) {
      warn(`line ${units.get(unit)}: the SOR register lacks the unit ${unit}.`);
    }
  }
}

/**
 * A row only ever changes its own citizen, so a registration that the file leaves out, or gives to somebody else, would
 * stay behind unseen. Returns how many imported ones there are.
 */
async function compareIds({ rowWith }: ImportFile, table: Table, options: FileImportOptions): Promise<number> {
  const { warn, progress, onLacking } = options;
  let lacking = 0;
  for await (const held of heldRegistrations(table, progress.counter('Parts of the table searched'))) {
    const {
      citizen,
      registration: { id, effect },
      fromFile,
    } = held;
    const row = rowWith(id, citizen);
    if (row?.citizen === citizen) continue;
    if (row)
      warn(`line ${row.line}: citizen ${citizen} has a ${effect} with the id ${id}, and keeps it until it is revoked.`);
    if (!fromFile) continue;
    lacking++;
    onLacking?.(citizen, id);
  }
  return lacking;
}
