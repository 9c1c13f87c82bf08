/** The identifiers of the domain. All are text, and only their parsers can make one. */

type Identifier<Name extends string> = string & { readonly identifies: Name };

/** A person: ten digits, or for a citizen perhaps a replacement number in upper case. */
export type Cpr = Identifier<'person'>;
/** A company or authority: eight digits. */
export type Cvr = Identifier<'company'>;
/** A unit in SOR, the register of health organisations: up to 18 digits, which is more than a double holds. */
export type SorCode = Identifier<'unit'>;
export type RegistrationId = Identifier<'registration'>;

/** Milliseconds since the epoch. */
export type Instant = number;

/** A CPR number that no person has. As a professional, it stands for somebody who is not identified. */
export const NOBODY = '0000000000' as Cpr;

/** There is no modulus-11 test: numbers issued since 2007 need not pass it. */
export function parseCpr(text: string): Cpr | undefined {
  return /^\d{6}-?\d{4}$/.test(text) ? (text.replace('-', '') as Cpr) : undefined;
}

/** Some users have no authorisation, and some calls have no person behind them. */
export function parseUser(text: string): Cpr | undefined {
  return text.toUpperCase() === 'USPECIFICERET' ? NOBODY : parseCpr(text);
}

/** A patient with no CPR number has a replacement number (eCPR), such as `0101801AB3`. A professional never has one. */
export function parseCitizen(text: string): Cpr | undefined {
  return /^\d{6}-?[\dA-Za-z]{4}$/.test(text) ? (text.replace('-', '').toUpperCase() as Cpr) : undefined;
}

export function parseCvr(text: string): Cvr | undefined {
  return /^\d{8}$/.test(text) ? (text as Cvr) : undefined;
}

export function parseSorCode(text: string): SorCode | undefined {
  return /^\d{1,18}$/.test(text) ? (text as SorCode) : undefined;
}

/** Any xs:long is an id, though the service only issues ones of 15 digits. */
export function parseRegistrationId(text: string): RegistrationId | undefined {
  return /^[+-]?\d{1,19}$/.test(text) ? (BigInt(text).toString() as RegistrationId) : undefined;
}

/** In whole years, on a date such as `2026-12-20`. A replacement number, or one with no date of birth, gives no age. */
export function ageOn(date: string, cpr: Cpr): number | undefined {
  const [, day, month, year, digit] = /^(0[1-9]|[12]\d|3[01])(0[1-9]|1[0-2])(\d\d)(\d)\d{3}$/.exec(cpr) ?? [];
  if (!year) return undefined;
  const born = centuryOf(Number(digit), Number(year)) + Number(year);
  return Number(date.slice(0, 4)) - born - (date.slice(5) < `${month}-${day}` ? 1 : 0);
}

/** The CPR office's rule, by the seventh digit and the year. */
function centuryOf(digit: number, year: number): number {
  if (digit <= 3) return 1900;
  if (digit === 4 || digit === 9) return year <= 36 ? 2000 : 1900;
  return year <= 57 ? 2000 : 1800;
}
