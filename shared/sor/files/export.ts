/** Reads the files of an export to their end. */

import { sameTitle } from '../../csv/cells.ts';
import { type OnWarning, readCsv } from '../../csv/csv.ts';
import type { DateOrder } from '../../csv/dates.ts';
import { placeOf, SourceError } from '../../csv/table.ts';
import { decodedText } from '../../csv/text.ts';
import type { Instant } from '../../identifiers.ts';
import { danishDate } from '../../time.ts';
import type { ExportedReplacement, SorExport } from '../exported.ts';
import { type ColumnNames, type Columns, findKnownHeader, UNIT_FIELDS } from './columns.ts';
import { type RecordReader, recordReader } from './records.ts';
import { readReplacements } from './replacements.ts';
import type { Source } from './source.ts';
import { gatherVersions, type Versions } from './versions.ts';

export interface ReadOptions {
  readonly now: Instant;
  readonly columns?: ColumnNames;
  readonly dateOrder?: DateOrder;
  readonly onRow?: (source: string, rows: number) => void;
}

export interface ReadExport extends SorExport {
  readonly replacements: readonly ExportedReplacement[];
  /** An archive was read, and it gave no replacements. The complete archive has thousands. */
  readonly lacksReplacements: boolean;
  readonly warnings: readonly string[];
}

export async function readExport(
  sources: Iterable<Source> | AsyncIterable<Source>,
  options: ReadOptions,
): Promise<ReadExport> {
  const { now, columns: names = {} } = options;
  const today = danishDate(now);
  const versions = gatherVersions(today);
  const found: Columns[] = [];
  const warnings: string[] = [];
  let replacements: ExportedReplacement[] = [];
  let hasArchive = false;
  let unreadable: SourceError | undefined;

  for await (const source of sources) {
    const { name, bytes, kind, optional } = source;
    const onWarning: OnWarning = (line, warning) => warnings.push(`${placeOf(name, line)}: ${warning}.`);
    try {
      if (kind !== 'replacements') found.push(await readUnits(source, options, versions, onWarning));
      else replacements = replacements.concat(await readReplacements(decodedText(bytes), names, onWarning));
    } catch (cause) {
      const error = new SourceError(name, cause);
      if (!optional) throw error;
      unreadable = error;
    }
    hasArchive ||= !kind && source.inArchive === true;
  }
  requireNamedColumns(names, found);

  const { units, planned, mappings } = versions.finish();
  if (units.size + planned.size + mappings.length + replacements.length === 0) {
    throw new Error('The export has no unit, mapping or replacement');
  }
  const lacksReplacements = hasArchive && replacements.length === 0;
  if (lacksReplacements || unreadable) {
    const cause = unreadable?.message ?? 'The archive has no SORReplacedEntities.csv';
    warnings.push(`No replacements were read, so blocks do not follow newly replaced units. ${cause}.`);
  }
  if ((names.replaced || names.replacement) && replacements.length === 0) {
    warnings.push('The columns of a replacement file are named, but the import has no replacements.');
  }
  return { units, planned, mappings, replacements, lacksReplacements, warnings };
}

/** Reads a file of units or a map, and returns the columns that it has. */
async function readUnits(
  { name, bytes, kind }: Source,
  { columns: names = {}, dateOrder, onRow }: ReadOptions,
  versions: Versions,
  onWarning: OnWarning,
): Promise<Columns> {
  let reader: RecordReader | undefined;
  let rows = 0;
  const { columns } = await readCsv(decodedText(bytes), (openings) => findKnownHeader(openings, names), {
    onWarning,
    onHeader(header) {
      reader = recordReader(header, {
        names,
        dateOrder,
        isMap: kind === 'map',
        onWarning,
        onRecord(record) {
          versions.add(record, name);
          rows++;
          onRow?.(name, rows);
        },
      });
      return reader.read;
    },
  });
  reader?.finish();
  if (rows === 0) throw new Error('it has no rows below its header');
  return columns;
}

/** Without this check, a misspelt column name would be ignored silently. */
function requireNamedColumns(names: ColumnNames, found: readonly Columns[]): void {
  for (const field of UNIT_FIELDS) {
    const name = names[field];
    if (name && !found.some((columns) => sameTitle(columns[field]?.title ?? '', name))) {
      throw new Error(`No file has the column ${name}, which was given for "${field}"`);
    }
  }
}
