/** The columns that an import reads, and the names that they go by. */

import { z } from 'zod';
import { type Column, plainTitle } from '../../csv/cells.ts';
import type { Header, Opening } from '../../csv/csv.ts';
import { likeliestHeader, requireDistinct } from '../../csv/header.ts';

export const UNIT_FIELDS = ['code', 'parent', 'name', 'from', 'to', 'shak', 'ydernummer'] as const;
export type UnitField = (typeof UNIT_FIELDS)[number];

/** The last two are those of a replacement file, and have no known names. */
export const FIELDS = [...UNIT_FIELDS, 'replaced', 'replacement'] as const;
export type Field = (typeof FIELDS)[number];

/** The operator's names for columns. They are tried before the known ones. */
export type ColumnNames = Readonly<Partial<Record<Field, string>>>;

/** The present export's name, then the legacy file's, then what a person would call it. */
const KNOWN_NAMES: Readonly<Record<UnitField, readonly string[]>> = {
  code: ['SorId', 'SOR-kode', 'SorIdentifier', 'SorCode', 'SOR'],
  parent: ['ParentSorId', 'Parent-SOR-kode', 'ParentSorIdentifier'],
  name: ['EntityName', 'Enhedsnavn'],
  from: ['FromDate', 'Fra-dato'],
  to: ['ToDate', 'Til-dato'],
  shak: ['ShakId', 'SghAfd-kode', 'ShakIdentifier', 'SHAK-kode', 'ShakCode', 'SHAK'],
  ydernummer: ['ProviderId', 'Ydernummer', 'ProviderIdentifier', 'Ydernr'],
};

export type Columns = Readonly<Partial<Record<UnitField, Column>>>;

export function isField(text: string): text is Field {
  return FIELDS.some((field) => field === text);
}

function findColumns(titles: readonly string[], given: ColumnNames): Columns {
  const plainTitles = titles.map(plainTitle);
  const indexOf = (name: string): number => plainTitles.indexOf(plainTitle(name));
  const taken = UNIT_FIELDS.flatMap((field) => given[field] ?? []).map(indexOf);
  const columns: Partial<Record<UnitField, Column>> = {};
  for (const field of UNIT_FIELDS) {
    const own = given[field];
    const known = KNOWN_NAMES[field].map(indexOf).filter((index) => !taken.includes(index));
    const index = [own ? indexOf(own) : -1, ...known].find((candidate) => candidate >= 0);
    if (index !== undefined) columns[field] = { index, title: titles[index]?.trim() ?? '' };
  }
  return columns;
}

export function missingColumn(field: UnitField, given: ColumnNames): string {
  const names = [given[field] ?? [], KNOWN_NAMES[field].slice(0, 2)].flat().join(' or ');
  return `the column ${names} is missing. If it has another name, give that as the column for "${field}"`;
}

export interface KnownHeader extends Header {
  readonly columns: Columns;
}

export function findKnownHeader(openings: readonly Opening[], names: ColumnNames): KnownHeader {
  const header = likeliestHeader(openings, (titles) => findColumns(titles, names));
  if (!header) throw new Error(`no header was found: ${missingColumn('code', names)}`);
  requireDistinct(header, Object.values(header.columns));
  return header;
}

const NAME = 'must be the name of a column';
const OBJECT = `must be a JSON object with any of ${FIELDS.join(', ')}`;

/** The operator's names for columns, as the stack's setting and the nightly import's variable give them. */
export const COLUMN_NAMES: z.ZodType<ColumnNames, ColumnNames> = z.partialRecord(
  z.enum(FIELDS),
  z.string(NAME).regex(/\S/, NAME),
  OBJECT,
);

/** Reads a JSON object such as `{"shak": "Afdelingskode"}`. */
export function parseColumnNames(json: string): ColumnNames {
  try {
    return COLUMN_NAMES.parse(JSON.parse(json));
  } catch (cause) {
    throw new Error(`SOR_COLUMNS ${OBJECT}`, { cause });
  }
}
