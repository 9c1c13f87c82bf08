/** Reads a file that has a fixed set of columns, and lists all that is wrong with it by line and column. */
import { isBlank } from '../values.ts';
import type { Bytes } from './bytes.ts';
import type { CellType } from './cell-types.ts';
import { type Column, cellIn, describeCell, valueIn } from './cells.ts';
import { readCsv } from './csv.ts';
import { type HabitCheck, MOST_LISTED, placeholderCheck, zeroCheck } from './habits.ts';
import { type FixedHeader, findFixedHeader, type Layout } from './header.ts';
import { LineError, type Row } from './rows.ts';
import { decodedText } from './text.ts';
import { type TimeCells, type TimeOptions, timeCells, UnclearDate } from './times.ts';

/** One row. A cell that is at fault is noted, and reads as `undefined`, so that the row's other faults are found too. */
export interface Cells<Name extends string> {
  readonly line: number;
  /** These know the file's zone and date order. */
  readonly times: TimeCells;
  optional<T>(name: Name, type: CellType<T>): T | undefined;
  required<T>(name: Name, type: CellType<T>): T | undefined;
  /** `fault` ends a sentence that begins with the column and its value. */
  refuse(name: Name, fault: string): void;
  /** Whether nothing in the row has been found at fault so far. */
  isSound(): boolean;
}

export interface TableReader<Name extends string, Value> extends Layout<Name> {
  /** The columns with CPR numbers. */
  readonly people: readonly Name[];
  /** The columns with free text. A database can hold an empty text, so these do not show how a file writes no value. */
  readonly texts?: readonly Name[];
  /** The columns in which this row would open more data if it lacked a value. */
  limitsOf?(value: Value): readonly Name[];
  /** Can be called twice for a row whose dates are unclear. */
  read(cells: Cells<Name>): Value | undefined;
  /** Is given each sound row once, though not always in the file's order. */
  onRow(value: Value, line: number): void;
  /** Makes the refusals that take the whole file to see. */
  finish?(refuse: (line: number, fault: string) => void): void;
}

/** Throws, once the whole file is read, if anything in it is at fault. */
export async function readTable<Name extends string, Value>(
  { name, bytes }: { readonly name: string; readonly bytes: Bytes },
  options: TimeOptions,
  reader: TableReader<Name, Value>,
): Promise<{ rows: number; warnings: string[] }> {
  const times = timeCells(options);
  const warnings: string[] = [];
  const listed: { line: number; fault: string }[] = [];
  const unclear: Row[] = [];
  let habits: HabitCheck<[Value]> | undefined;
  let faults = 0;
  let rows = 0;

  function refuse(line: number, fault: string): void {
    if (++faults <= MOST_LISTED) listed.push({ line, fault });
  }

  function take(header: FixedHeader<Name>, row: Row, canWait: boolean): void {
    const cells = new RowCells(header, row, times);
    const value = reader.read(cells);
    if (cells.isUnclear && canWait) unclear.push(row);
    else if (!cells.isSound()) for (const fault of cells.faults) refuse(row.line, fault);
    else if (value === undefined) refuse(row.line, 'the row cannot be read');
    else {
      habits ??= habitsOf(header, reader);
      habits.see(row, value);
      reader.onRow(value, row.line);
    }
  }

  const header = await readCsv(decodedText(bytes), (openings) => findFixedHeader(openings, reader), {
    onWarning: (line, warning) => warnings.push(`${placeOf(name, line)}: ${warning}.`),
    onMisfit: ({ line, message }) => refuse(line, message),
    onHeader: (found) => (row) => {
      rows++;
      take(found, row, true);
    },
  }).catch((cause) => {
    throw new SourceError(name, cause);
  });
  for (const row of unclear) take(header, row, false);
  reader.finish?.(refuse);
  for (const suspects of habits?.guilty() ?? []) {
    for (const { line, fault } of suspects.listed) refuse(line, fault);
    faults += suspects.count - suspects.listed.length;
  }
  if (faults === 0) return { rows, warnings };

  const lines = listed.sort((a, b) => a.line - b.line).map(({ line, fault }) => `line ${line}: ${fault}`);
  if (faults > MOST_LISTED) lines.push(`and ${faults - MOST_LISTED} more`);
  throw new Error([`${name} has ${faults} ${faults > 1 ? 'problems' : 'problem'}:`, ...lines].join('\n'));
}

function habitsOf<Name extends string, Value>(
  { columns }: FixedHeader<Name>,
  { required, optional, people, texts = [], limitsOf }: TableReader<Name, Value>,
): HabitCheck<[Value]> {
  const named = (names: readonly Name[]): Column[] => names.flatMap((name): Column | [] => columns[name] ?? []);
  const zeros = named(people).map(zeroCheck);
  const placeholders = placeholderCheck(named([...required, ...optional].filter((name) => !texts.includes(name))));
  return {
    see(row, value) {
      for (const check of zeros) check.see(row);
      if (limitsOf) placeholders.see(row, named(limitsOf(value)));
    },
    guilty: () => [...zeros, placeholders].flatMap((check) => check.guilty()),
  };
}

class RowCells<Name extends string> implements Cells<Name> {
  readonly line: number;
  readonly times: TimeCells;
  readonly faults: string[] = [];
  isUnclear = false;
  readonly #columns: FixedHeader<Name>['columns'];
  readonly #row: Row;

  constructor({ columns, titles }: FixedHeader<Name>, row: Row, times: TimeCells) {
    this.line = row.line;
    this.times = times;
    this.#columns = columns;
    this.#row = row;
    const untitled = titles.findIndex((title, index) => !title.trim() && row.cells[index]?.trim());
    if (untitled >= 0) this.faults.push(`column ${untitled + 1} has a value, but no name in the header`);
  }

  optional<T>(name: Name, type: CellType<T>): T | undefined {
    return this.#read(name, type, false);
  }

  required<T>(name: Name, type: CellType<T>): T | undefined {
    return this.#read(name, type, true);
  }

  refuse(name: Name, fault: string): void {
    const column = this.#columns[name];
    this.faults.push(`${cellIn(this.#row, column) ? describeCell(this.#row, column) : name} ${fault}`);
  }

  isSound(): boolean {
    return this.faults.length === 0;
  }

  #read<T>(name: Name, type: CellType<T>, isRequired: boolean): T | undefined {
    const cell = cellIn(this.#row, this.#columns[name]);
    const value = cell && valueIn(cell);
    try {
      if (value && !isBlank(value)) return type(value, cell);
      if (isRequired) this.refuse(name, 'needs a value');
    } catch (error) {
      this.isUnclear ||= error instanceof UnclearDate;
      this.refuse(name, (error as Error).message);
    }
    return undefined;
  }
}

/** Says what is wrong with a file, and where. */
export class SourceError extends Error {
  constructor(name: string, cause: unknown) {
    super(`${cause instanceof LineError ? placeOf(name, cause.line) : name}: ${faultOf(cause)}`);
  }
}

export function placeOf(name: string, line: number): string {
  return `${name}, line ${line}`;
}

function faultOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return 'there is no such file';
  if (code === 'ENOSPC') return 'the temporary disk has no room for it';
  const undecodable = code?.startsWith('Z_') || code === 'ERR_ENCODING_INVALID_ENCODED_DATA';
  return undecodable ? `it is cut off or damaged (${message})` : message || String(code);
}
