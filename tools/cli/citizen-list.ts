/** A file of citizens: a number on each line, or CSV with one column that is named for CPR numbers. */
import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { citizenCell } from '../../shared/csv/cell-types.ts';
import { type Column, cellIn, plainTitle, refusal, valueIn } from '../../shared/csv/cells.ts';
import { type Header, type Opening, readCsv } from '../../shared/csv/csv.ts';
import { zeroCheck } from '../../shared/csv/habits.ts';
import { likeliestHeader } from '../../shared/csv/header.ts';
import { LineError, type Row } from '../../shared/csv/rows.ts';
import { placeOf, SourceError } from '../../shared/csv/table.ts';
import { decodedText } from '../../shared/csv/text.ts';
import type { Cpr } from '../../shared/identifiers.ts';

const CITIZEN_TITLE = /^(citizen|borger|patient)?(cpr(nr|nummer|number)?|personnummer)$|^(citizen|borger)$/;

/** An erasure cannot be undone, so one row that is unclear refuses the whole file. */
export async function readCitizenList(path: string, warn: (warning: string) => void): Promise<Cpr[]> {
  const rows: Row[] = [];
  try {
    const { column } = await readCsv(decodedText(createReadStream(path)), findHeader, {
      onHeader: () => (row) => rows.push(row),
      onWarning: (line, warning) => warn(`${placeOf(path, line)}: ${warning}.`),
    });
    if (rows.length === 0) throw new Error('it lists nobody');
    const citizens = rows.map((row) => citizenIn(row, column));
    const zeros = zeroCheck(column);
    for (const row of rows) zeros.see(row);
    const slip = zeros.guilty()[0]?.listed[0];
    if (slip) throw new LineError(slip.line, slip.fault);
    return citizens;
  } catch (cause) {
    throw new SourceError(resolve(path), cause);
  }
}

function findHeader(openings: readonly Opening[]): Header & { readonly column: Column } {
  const header = likeliestHeader(openings, (titles) =>
    titles.flatMap((title, index) => (CITIZEN_TITLE.test(plainTitle(title)) ? [{ index, title }] : [])),
  );
  const [column, another] = header?.columns ?? [];
  if (!header || !column) return headerless(openings);
  if (another) throw new LineError(header.line, `both ${column.title} and ${another.title} could name the citizen`);
  const above = openings[0]?.lines
    .slice(0, header.line - 1)
    .findIndex(([first = '']) => /^\d{6}-?\d{3,4}$/.test(valueIn(first)));
  if (above !== undefined && above >= 0) throw new LineError(above + 1, 'there is a number above the header');
  return { ...header, column };
}

/** With no header, nothing says which of several columns holds the citizen, and which a doctor or a relative. */
function headerless(openings: readonly Opening[]): Header & { readonly column: Column } {
  const wide = openings
    .flatMap(({ lines }) => lines.findIndex((cells) => cells.slice(1).some(valueIn)))
    .find((index) => index >= 0);
  if (wide !== undefined)
    throw new LineError(wide + 1, 'a file with several columns needs a header that names one of them CPR');
  return { line: 0, separator: ';', titles: ['CPR'], column: { index: 0, title: 'CPR' } };
}

function citizenIn(row: Row, column: Column): Cpr {
  const cell = cellIn(row, column);
  try {
    return citizenCell(valueIn(cell), cell);
  } catch (error) {
    throw refusal(row, column, (error as Error).message);
  }
}
