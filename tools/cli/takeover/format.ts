/** The exchange format: CSV with one registration a row, which `import` reads and `export` writes. */

import { brief } from '../../../shared/fault.ts';
import type { Row } from '../../../shared/registrations/row.ts';
import { isBlank } from '../../../shared/values.ts';

export const LAYOUT = {
  required: [
    'consentId',
    'citizenCPR',
    'effect',
    'status',
    'whoProfessional',
    'whoOrganisation',
    'whoSubUnits',
    'whoForeigners',
    'whatOrganisation',
    'whatSubUnits',
    'whatFrom',
    'whatTo',
    'validFrom',
    'validTo',
  ],
  optional: ['createdAt', 'createdBy', 'createdBySystem', 'modifiedAt'],
} as const;

/** The columns that narrow whom and what a row is about. */
export const LIMITING_COLUMNS: readonly ColumnName[] = LAYOUT.required.filter((name) => /^(who|what)/.test(name));

export type ColumnName = (typeof LAYOUT)[keyof typeof LAYOUT][number];

export interface FileEntry extends Row {
  readonly line: number;
}

/** A spreadsheet that expects another separator than the file's begins a new cell after it, even inside quotes. */
const UNGUARDED = /(^|[;,|])(?=[\s"]*[-=+@'＝＋－＠])/g;
const GUARDED = /(^|[;,|])'(?=[\s"]*[-=+@'＝＋－＠])/g;

/**
 * Text from callers and files, in a form that no spreadsheet runs. It gets an apostrophe before whatever could begin a
 * formula, and before a word such as NULL that would read as no value.
 */
export function guarded(text: string): string {
  const plain = oneLine(text);
  return plain && isBlank(plain) ? `'${plain}` : plain.replace(UNGUARDED, "$1'");
}

export function unguarded(value: string): string {
  return oneLine(value.startsWith("'") && isBlank(value.slice(1)) ? value.slice(1) : value.replace(GUARDED, '$1'));
}

function oneLine(text: string): string {
  return brief(
    text
      .replace(/[\s\p{Cc}\p{Bidi_Control}]+/gu, ' ')
      .trim()
      .toWellFormed(),
  );
}
