/** Writes the exchange format. */
import { fieldsOf, type NothingElse } from '../../../shared/consent/form.ts';
import { looksRounded } from '../../../shared/csv/cell-types.ts';
import { tailOf } from '../../../shared/csv/codes.ts';
import type { Instant, SorCode } from '../../../shared/identifiers.ts';
import type { RegistrationRow } from '../../../shared/registrations/row.ts';
import { type ColumnName, guarded, LAYOUT } from './format.ts';

export const ALL_COLUMNS: readonly ColumnName[] = [...LAYOUT.required, ...LAYOUT.optional];
/** An import of version 0.2 refuses a column that it does not know. */
const USUAL_COLUMNS = ALL_COLUMNS.filter((name) => name !== 'modifiedAt');

export interface Dialect {
  readonly columns: readonly ColumnName[];
  readonly start: string;
  readonly separator: string;
  /** Writes an id, a CPR number or a SOR code. */
  readonly code: (digits: string) => string;
}

const asText = (digits: string): string => `="${digits}"`;

export const PLAIN: Dialect = { columns: USUAL_COLUMNS, start: '', separator: ',', code: (digits) => digits };
/** A Danish Excel needs the byte-order mark and semicolons, and would round any long code that is written as a number. */
export const SPREADSHEET: Dialect = { columns: USUAL_COLUMNS, start: '\ufeff', separator: ';', code: asText };

export function headerLine({ columns, start, separator }: Dialect): string {
  return `${start}${columns.join(separator)}\n`;
}

export function entryLine({ citizen, registration, revoked, provenance }: RegistrationRow, dialect: Dialect): string {
  const { columns, separator, code } = dialect;
  const { id } = registration;
  const { effect, validFrom, validTo, whoCpr, whoUnit, whoSubUnits, foreigners, ...data } = fieldsOf(registration);
  const { whatUnit, whatSubUnits, from, to, ...rest } = data;
  rest satisfies NothingElse;
  // An import refuses a code that only looks rounded, unless it is written as no spreadsheet writes a number.
  const unit = (digits?: SorCode): string | undefined => digits && (looksRounded(digits) ? asText : code)(digits);
  const cells: Record<ColumnName, string | boolean | undefined> = {
    consentId: code(tailOf(id) === 'zeros' ? id.replace(/\d/, '0$&') : id),
    citizenCPR: code(citizen),
    effect,
    status: revoked ? 'revoked' : 'active',
    whoProfessional: whoCpr && code(whoCpr),
    whoOrganisation: unit(whoUnit),
    whoSubUnits,
    whoForeigners: foreigners,
    whatOrganisation: unit(whatUnit),
    whatSubUnits,
    whatFrom: timeText(from),
    whatTo: timeText(to),
    validFrom: timeText(validFrom),
    validTo: timeText(validTo),
    createdAt: timeText(provenance.createdAt),
    createdBy: freeText(provenance.createdBy, code),
    createdBySystem: freeText(provenance.createdBySystem, code),
    modifiedAt: timeText(provenance.modifiedAt),
  };
  return `${columns.map((name) => cells[name] ?? '').join(separator)}\n`;
}

function timeText(time: Instant | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString();
}

function freeText(text = '', code: Dialect['code']): string {
  if (/^\d+$/.test(text)) return code(text);
  const safe = guarded(text);
  return /[",;|]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
