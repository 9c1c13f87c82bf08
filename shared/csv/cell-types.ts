/** The kinds of value that a cell can hold, as people, databases and spreadsheets write them. */
import { type Cpr, parseRegistrationId, type RegistrationId, type SorCode } from '../identifiers.ts';
import { CITIZEN, CPR, USER, type ValueType } from '../soap/fields.ts';
import { couldLackZero } from '../values.ts';
import { hasCheckDigit, ROUNDED, readCode, tailOf, USE_THE_ORIGINAL, whyNoCode, withoutNumberFormat } from './codes.ts';

/**
 * Reads a value that is not blank, or throws what is wrong with it, as the end of a sentence. `cell` is the value as the
 * file has it.
 */
export type CellType<T> = (value: string, cell: string) => T;

export const citizenCell: CellType<Cpr> = personCell(CITIZEN);
export const professionalCell: CellType<Cpr> = personCell(CPR);
/** The professional in a check, who need not be identified. */
export const userCell: CellType<Cpr> = personCell(USER);

function personCell({ parse, expected }: ValueType<Cpr>): CellType<Cpr> {
  return (value) => {
    const digits = digitsOfPerson(value);
    const cpr = parse(couldLackZero(digits) ? `0${digits}` : digits);
    if (cpr) return cpr;
    if (/^\d{9}$/.test(digits)) throw new Error('lacks a digit, and a zero in front gives no date of birth');
    throw new Error(whyNoCode(value, expected));
  };
}

/** A number with a space or a dash after its date was never a spreadsheet's number, so it keeps a hyphen there. */
export function digitsOfPerson(value: string): string {
  return withoutNumberFormat(value.replace(/^'?(\d{6})[\s–-]+/, '$1-'));
}

export const sorCodeCell: CellType<SorCode> = (value, cell) => {
  const code = readCode('sor', value).code as SorCode;
  if (looksRounded(code) && !cell.startsWith('=')) {
    throw new Error(`has a wrong check digit, and ${ROUNDED}. ${USE_THE_ORIGINAL}`);
  }
  return code;
};

export function looksRounded(code: SorCode): boolean {
  return tailOf(code) === 'zeros' && !hasCheckDigit(code);
}

export const idCell: CellType<RegistrationId> = (value) => {
  const id =
    parseRegistrationId(value) ?? parseRegistrationId(withoutNumberFormat(value).replace(/^(-?)0+(?=\d)/, '$1'));
  if (!id || (id.length > 18 && BigInt.asIntN(64, BigInt(id)) !== BigInt(id))) {
    throw new Error(whyNoCode(value, 'a whole number that fits an xs:long'));
  }
  return id;
};

/** The bytes 0 and 1, as they are or as MySQL's and MariaDB's tools spell them. */
const BIT = /^(\p{Cc}|\\0|b'[01]'|0x0[01])$/u;

export const booleanCell: CellType<boolean> = (value, cell) => {
  if (BIT.test(value)) throw new Error('is a raw bit from a bit(1) column. Export it as a number, with "column + 0"');
  return booleanWord(value, cell);
};

const booleanWord = wordCell(
  { true: true, false: false },
  {
    ...Object.fromEntries(['1', '1.0', 't', 'yes', 'y', 'ja', 'j', 'sand'].map((word) => [word, true])),
    ...Object.fromEntries(['0', '0.0', 'f', 'no', 'n', 'nej', 'falsk'].map((word) => [word, false])),
  },
);

/** One of some words, in any case. The words are given in lower case, and a refusal does not mention the synonyms. */
export function wordCell<T>(
  words: Readonly<Record<string, T>>,
  synonyms: Readonly<Record<string, T>> = {},
): CellType<T> {
  const meanings = new Map(Object.entries({ ...words, ...synonyms }));
  return (value) => {
    const meaning = meanings.get(value.toLowerCase());
    if (meaning === undefined) throw new Error(`is not ${Object.keys(words).join(' or ')}`);
    return meaning;
  };
}
