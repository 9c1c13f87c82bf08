/** The stored format of the consent table. What is written here must stay readable in every later release. */
import type { Change, Edit } from '../consent/change.ts';
import type { NothingElse } from '../consent/form.ts';
import { type Registration, type Scope, unitsNamed, type What, type Who } from '../consent/registration.ts';
import { type Cpr, type Instant, parseCpr, parseSorCode } from '../identifiers.ts';
import { EARLIEST, SECOND } from '../time.ts';
import { FORMAT, FORMAT_2, type Item, isFormat1, numberIn, requireKnownFormat, textIn } from './dynamo.ts';

export const SNAPSHOT_SORT_KEY = 'registrations';
export const CHANGE_PREFIX = 'change#';
export const RECEIPT_PREFIX = 'receipt#';

/** A citizen's registrations after a number of changes. */
export interface Snapshot {
  readonly version: number;
  readonly changedAt: Instant;
  readonly registrations: readonly Registration[];
  readonly erasure?: Erasure;
  readonly restored?: Mark;
}

/** Something that has no change record, and is announced all the same. It stays on the item through later changes. */
export interface Mark {
  readonly at: Instant;
  readonly version: number;
  /** The operator's AWS identity, where it is known. */
  readonly identity?: string;
}

/** The mark that an erasure leaves, so that no restore or import brings the data back. */
export interface Erasure extends Mark {
  /** Later than every erased change. The look-ups up to and including this moment are erased. */
  readonly at: Instant;
  /** The change records up to and including this version are erased, whether or not they have been deleted yet. */
  readonly version: number;
}

export function snapshotKey(citizen: Cpr): Item {
  return { pk: { S: citizen }, sk: { S: SNAPSHOT_SORT_KEY } };
}

export function snapshotItem(citizen: Cpr, { version, changedAt, registrations, erasure, restored }: Snapshot): Item {
  return {
    ...snapshotKey(citizen),
    ...FORMAT_2,
    version: { N: String(version) },
    changedAt: { N: String(changedAt) },
    registrations: { S: JSON.stringify(registrations) },
    ...(erasure && markFields('erased', erasure)),
    ...(restored && markFields('restored', restored)),
  };
}

export function readSnapshot(item: Item | undefined): Snapshot {
  if (!item) return { version: 0, changedAt: 0, registrations: [] };
  requireKnownFormat(item);
  const registrations: Registration[] = JSON.parse(textIn(item, 'registrations'));
  const version = numberIn(item, 'version');
  registrations.forEach(requireIntact);
  return {
    version,
    changedAt: numberIn(item, 'changedAt'),
    registrations: isFormat1(item) && version > 1 ? registrations.map(withUnknownStart) : registrations,
    ...(item.erasedAt && { erasure: markIn(item, 'erased') }),
    ...(item.restoredAt && { restored: markIn(item, 'restored') }),
  };
}

export const MARKS = ['erased', 'restored'] as const;

export type MarkName = (typeof MARKS)[number];

function markFields(mark: MarkName, { at, version, identity }: Mark): Item {
  return {
    [`${mark}At`]: { N: String(at) },
    [`${mark}Version`]: { N: String(version) },
    ...(identity && { [`${mark}By`]: { S: identity } }),
  };
}

export function markIn(item: Item | undefined, mark: MarkName): Mark | undefined {
  if (!item?.[`${mark}At`]) return undefined;
  const identity = item[`${mark}By`]?.S;
  return { at: numberIn(item, `${mark}At`), version: numberIn(item, `${mark}Version`), ...(identity && { identity }) };
}

/**
 * Format 1 does not say whether a modify has moved a block's start. Doubt counts against access, so a block that names
 * a unit, and that may have been modified, follows every move that the unit has ever made.
 */
function withUnknownStart(registration: Registration): Registration {
  const inDoubt = registration.effect === 'block' && unitsNamed(registration).length > 0;
  return inDoubt ? { ...registration, earliestStart: EARLIEST } : registration;
}

export function changeKey(version: number): string {
  return CHANGE_PREFIX + String(version).padStart(10, '0');
}

export function recordKey(citizen: Cpr, version: number): Item {
  return { pk: { S: citizen }, sk: { S: changeKey(version) } };
}

export function changeItem({ citizen, version, at, action, author, edits, ...rest }: Change): Item {
  rest satisfies NothingElse;
  return {
    ...recordKey(citizen, version),
    ...FORMAT,
    version: { N: String(version) },
    at: { N: String(at) },
    action: { S: action },
    author: { S: JSON.stringify(author) },
    edits: { S: JSON.stringify(edits) },
  };
}

export function readChange(item: Item): Change {
  requireKnownFormat(item);
  const edits: Edit[] = JSON.parse(textIn(item, 'edits'));
  for (const { before, after } of edits) for (const side of [before, after]) if (side) requireIntact(side);
  return {
    citizen: textIn(item, 'pk') as Cpr,
    version: numberIn(item, 'version'),
    at: numberIn(item, 'at'),
    action: textIn(item, 'action') as Change['action'],
    author: JSON.parse(textIn(item, 'author')),
    edits,
  } satisfies Record<keyof Change, unknown>;
}

/** A receipt remembers that a request was carried out, even one that changed nothing. */
export function receiptKey(citizen: Cpr, request: string): Item {
  return { pk: { S: citizen }, sk: { S: RECEIPT_PREFIX + request } };
}

export function receiptItem(citizen: Cpr, request: string, expires: Instant): Item {
  return { ...receiptKey(citizen, request), ...FORMAT, expires: { N: String(Math.ceil(expires / SECOND)) } };
}

export function receiptExpiry(item: Item): Instant {
  return numberIn(requireKnownFormat(item), 'expires') * SECOND;
}

/** A damaged block would match nothing and so allow everything. It must be an error. */
function requireIntact(registration: Registration): void {
  const { id, effect, who, what, validFrom, validTo, earliestStart, ...rest } = registration;
  rest satisfies NothingElse;
  const intact =
    typeof id === 'string' &&
    (effect === 'block' || effect === 'consent') &&
    isWho(who) &&
    isWhat(what) &&
    typeof validFrom === 'number' &&
    isOptionalTime(validTo) &&
    isOptionalTime(earliestStart);
  if (!intact) throw new Error('A stored registration is damaged');
}

function isWho(who: Who): boolean {
  if (who.kind === 'person') return parseCpr(who.cpr) === who.cpr && who.cpr !== undefined;
  return who.kind === 'organisation' ? isScope(who) : who.kind === 'anybody' || who.kind === 'foreigners';
}

function isWhat(what: What): boolean {
  if (what.kind !== 'specific') return what.kind === 'all';
  const { origin, period } = what;
  return (
    (origin ? isScope(origin) : period !== undefined) && isOptionalTime(period?.from) && isOptionalTime(period?.to)
  );
}

function isScope({ unit, subUnits }: Scope): boolean {
  return typeof unit === 'string' && parseSorCode(unit) === unit && typeof subUnits === 'boolean';
}

function isOptionalTime(time: unknown): boolean {
  return time === undefined || typeof time === 'number';
}
