/** The exchange format: CSV with one registration a row, which `import` reads and `export` writes. */

import { fieldsOf } from '../../../shared/consent/form.ts';
import { brief } from '../../../shared/fault.ts';
import type { RegistrationRow } from '../../../shared/registrations/row.ts';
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

const WHO_AND_WHAT = LAYOUT.required.filter((name) => /^(who|what)/.test(name));

/** The columns in which a lost value would open data: it widens a consent, and takes the sub-units out of a block. */
export function limitsOf({ registration }: FileEntry): readonly ColumnName[] {
  if (registration.effect === 'consent') return WHO_AND_WHAT;
  const { whoUnit, whatUnit } = fieldsOf(registration);
  return [...(whoUnit ? (['whoSubUnits'] as const) : []), ...(whatUnit ? (['whatSubUnits'] as const) : [])];
}

export type ColumnName = (typeof LAYOUT)[keyof typeof LAYOUT][number];

export interface FileEntry extends RegistrationRow {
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
