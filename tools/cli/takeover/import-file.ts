/** Reads and checks a whole file of registrations, before any of it is used. */
import { isNeverInForce } from '../../../shared/consent/form.ts';
import { unitsNamed } from '../../../shared/consent/registration.ts';
import type { Bytes } from '../../../shared/csv/bytes.ts';
import { detached } from '../../../shared/csv/cells.ts';
import { ROUNDED, tailOf, USE_THE_ORIGINAL } from '../../../shared/csv/codes.ts';
import { readTable } from '../../../shared/csv/table.ts';
import type { TimeOptions } from '../../../shared/csv/times.ts';
import type { Cpr, Instant, RegistrationId, SorCode } from '../../../shared/identifiers.ts';
import { type ColumnName, type FileEntry, LAYOUT, limitsOf } from './format.ts';
import { PackedEntries } from './packed-entries.ts';
import { readFileEntry } from './read-entry.ts';

export interface ImportFile {
  readonly rows: number;
  readonly entries: PackedEntries;
  /** Each unit that an active row names, with the first such line. */
  readonly units: ReadonlyMap<SorCode, number>;
  /** The citizen's row with this id, or else another citizen's. */
  rowWith(id: RegistrationId, citizen: Cpr): FileEntry | undefined;
}

export async function readImportFile(
  file: { name: string; bytes: Bytes },
  { now, warn, ...times }: TimeOptions & { now: Instant; warn: (warning: string) => void },
): Promise<ImportFile> {
  const entries = new PackedEntries();
  const units = new Map<SorCode, number>();
  /** By id, or by citizen and id if an earlier row has given the id to somebody else. */
  const places = new Map<string, number>();
  const duplicates: [line: number, fault: string][] = [];
  const roundedIds: [line: number, id: RegistrationId][] = [];
  let hasWholeLongId = false;

  function rowWith(id: RegistrationId, citizen: Cpr): FileEntry | undefined {
    const first = places.get(id);
    return first === undefined ? undefined : entries.at(places.get(`${citizen} ${id}`) ?? first);
  }

  function add(entry: FileEntry): void {
    const { line, citizen, registration, revoked } = entry;
    const { id } = registration;
    const other = rowWith(id, citizen);
    if (other?.citizen === citizen) duplicates.push([line, `consentId "${id}" is on line ${other.line} too`]);
    // An id only ever counts together with its citizen, so the service can hold such a pair, and export it.
    else if (other) warn(`line ${line}: consentId ${id} is on line ${other.line} too, for another citizen.`);
    places.set(other ? `${citizen} ${id}` : id, entries.add(entry));
    if (revoked) return;
    if (isNeverInForce(registration)) warn(`line ${line}: validTo is not after validFrom, so the row has no effect.`);
    for (const unit of unitsNamed(registration)) if (!units.has(unit)) units.set(detached(unit) as SorCode, line);
  }

  const { rows, warnings } = await readTable<ColumnName, { entry: FileEntry; idIsNumber: boolean }>(file, times, {
    ...LAYOUT,
    people: ['citizenCPR', 'whoProfessional'],
    texts: ['createdBy', 'createdBySystem'],
    limitsOf: ({ entry }) => limitsOf(entry),
    read(cells) {
      const entry = readFileEntry(cells, now);
      const idIsNumber = cells.optional('consentId', (_, cell) => /^-?[1-9]/.test(cell)) ?? false;
      return entry && { entry, idIsNumber };
    },
    onRow({ entry, idIsNumber }, line) {
      const { id } = entry.registration;
      if (idIsNumber && tailOf(id) === 'zeros') roundedIds.push([line, id]);
      hasWholeLongId ||= idIsNumber && tailOf(id) === 'digits';
      add(entry);
    },
    finish(refuse) {
      // An id has no check digit. But a spreadsheet rounds the whole column, so one whole id clears the rest.
      const hint = `${USE_THE_ORIGINAL}. If the id is right, write a 0 before it`;
      if (!hasWholeLongId) for (const [line, id] of roundedIds) refuse(line, `consentId "${id}" ${ROUNDED}. ${hint}`);
      for (const [line, fault] of duplicates) refuse(line, fault);
    },
  });
  if (rows === 0) warn('the file has no rows below its header.');
  warnings.forEach(warn);
  return { rows, entries, units, rowWith };
}
