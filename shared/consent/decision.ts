/**
 * The decision: may this professional see this citizen's data? docs/decision.md gives the same rules in words.
 *
 * `undefined` stands for a unit or a time that is not known. Doubt counts against access: whatever cannot be told
 * matches for a block and does not match for a consent.
 *
 * A *place* is where a unit lay for some time. Units move, so a check *tries* each place that could matter.
 */
import { type Cpr, type Instant, NOBODY, type SorCode } from '../identifiers.ts';
import { type Hierarchy, type Place, placesToTry, type Unit, untriedKin } from './hierarchy.ts';
import { inForce, type Period, type Registration, type Scope, startOf } from './registration.ts';
import { contains, type Span, touches } from './span.ts';

/** Everything that a check is decided from. */
export interface Facts {
  readonly registrations: readonly Registration[];
  readonly hierarchy: Hierarchy;
  readonly now: Instant;
}

export interface User {
  /** `NOBODY` for a professional who is not identified, and so may be anybody. */
  readonly cpr: Cpr;
  readonly unit: Unit | undefined;
}

/** A piece of health data: the unit that made it, and when. */
export interface Data {
  readonly origin: Unit | undefined;
  readonly created: Instant | undefined;
}

export type Indication = 'Positive' | 'Negative' | 'DataSpecificConsent';

export interface Ruling<Answer> {
  readonly answer: Answer;
  /** Absent when no registration decided the answer. */
  readonly decidedBy: Registration | undefined;
}

/** Yes, no, or `undefined` for doubt. */
export type Match = boolean | undefined;

/** Doubt counts against access. */
export function counts(match: Match, { effect }: Registration): boolean {
  return match ?? effect === 'block';
}

/** Yes if one of them is, no if both are, and otherwise doubt. */
function either(a: Match, b: Match): Match {
  return a === false ? b : b === true || a;
}

/** A person, an organisation, anybody; then specific data before all data; then a consent before a block. */
export function precedence({ who, what, effect }: Registration): number {
  const whoRank = who.kind === 'person' ? 0 : who.kind === 'organisation' ? 1 : 2;
  return whoRank * 4 + (what.kind === 'specific' ? 0 : 2) + (effect === 'consent' ? 0 : 1);
}

/** `ordered` has the registrations that apply, by precedence. The first that covers the item decides. */
export function decideItem(
  ordered: readonly Registration[],
  covering: (each: Registration) => boolean,
): Ruling<boolean> {
  const decidedBy = ordered.find(covering);
  return { answer: decidedBy?.effect !== 'block', decidedBy };
}

/** The first all-data registration decides, unless one of the opposite effect makes an exception ahead of it. */
export function decideUser(ordered: readonly Registration[]): Ruling<Indication> {
  const general = ordered.find(({ what }) => what.kind === 'all');
  const effect = general?.effect ?? 'consent';
  const ahead = general ? ordered.slice(0, ordered.indexOf(general)) : ordered;
  const exception = ahead.find((registration) => registration.effect !== effect);
  if (exception) return { answer: 'DataSpecificConsent', decidedBy: exception };
  return { answer: effect === 'consent' ? 'Positive' : 'Negative', decidedBy: general };
}

/** Foreign professionals need a consent of their own, and any block on them outweighs it. */
export function decideForeigners(registrations: readonly Registration[], now: Instant): 'Positive' | 'Negative' {
  const relevant = registrations.filter((each) => each.who.kind === 'foreigners' && inForce(each, now));
  return relevant.length > 0 && relevant.every(({ effect }) => effect === 'consent') ? 'Positive' : 'Negative';
}

export function appliesTo(registration: Registration, user: User, facts: Facts): Match {
  const { who } = registration;
  if (who.kind === 'organisation') return user.unit && liesWithin(who, user.unit, registration, facts.now, facts);
  if (who.kind === 'person') return user.cpr === NOBODY ? undefined : who.cpr === user.cpr;
  return who.kind === 'anybody';
}

export function covers(registration: Registration, data: Data, facts: Facts): Match {
  const [time, origin] = [coversTime(registration, data.created), coversOrigin(registration, data, facts)];
  return time === false || origin === false ? false : time && origin;
}

export function coversTime({ what }: Registration, created: Instant | undefined): Match {
  if (what.kind === 'all' || !what.period) return true;
  const { from = -Infinity, to = Infinity }: Period = what.period;
  return created === undefined ? undefined : from <= created && created <= to;
}

export function coversOrigin(registration: Registration, { origin, created }: Data, facts: Facts): Match {
  const { what, effect } = registration;
  if (what.kind === 'all' || !what.origin) return true;
  if (!origin) return undefined;
  let match = liesWithin(what.origin, origin, registration, created, facts);
  if (effect === 'consent') return match;

  // A block, and only a block, also covers data from the units above its own.
  const isAbove = (place: Place): Match => isUnder(place, [origin.code], what.origin?.subUnits);
  for (const code of namedBy(what.origin, registration, facts)) {
    const above = inEveryPlace(facts.hierarchy.unitOf(code), registration, created, facts, isAbove);
    match = either(match, above);
  }
  return match;
}

/** The unit that a scope names. If version 0.2 stored that unit, a block also names those that replacements tie it to. */
export function namedBy({ unit }: Scope, { effect }: Registration, { hierarchy }: Facts): readonly SorCode[] {
  const kin = effect === 'block' ? untriedKin(hierarchy.unitOf(unit)) : undefined;
  return kin ? [unit, ...kin] : [unit];
}

function liesWithin(
  scope: Scope,
  unit: Unit,
  registration: Registration,
  time: Instant | undefined,
  facts: Facts,
): Match {
  const named = namedBy(scope, registration, facts);
  const isWithin = (place: Place): Match =>
    (place.codes ? place.codes.includes(scope.unit) : named.includes(unit.code)) ||
    (scope.subUnits && isUnder(place, named, registration.effect === 'block'));
  return inEveryPlace(unit, registration, time, facts, isWithin);
}

/** With `inherits`, the further ancestors that version 0.2 stored for blocks count too. */
function isUnder({ ancestors, inherited, inheritedOrphan }: Place, codes: readonly SorCode[], inherits = false): Match {
  if (codes.some((code) => ancestors.includes(code) || (inherits && inherited?.includes(code)))) return true;
  return inherits && inheritedOrphan ? undefined : false;
}

/**
 * Runs the test on each relevant place of a unit. The result is doubt if they disagree, or if a place has an unknown
 * ancestor.
 */
function inEveryPlace(
  unit: Unit | undefined,
  registration: Registration,
  time: Instant | undefined,
  { now }: Facts,
  test: (place: Place) => Match,
): Match {
  let agreed: Match;
  for (const place of placesToTry(unit)) {
    if (!isPlaceTried(place, registration, time, now)) continue;
    const result = test(place);
    // Where the unit only may have lain, a miss proves nothing.
    if (place.only === 'blocks' && result === false && !place.orphan) continue;
    const disagrees = agreed !== undefined && agreed !== result;
    if (result === undefined || place.orphan || disagrees) return undefined;
    agreed = result;
  }
  return agreed;
}

/**
 * An announced place counts from its date. A doubtful place counts for a consent only as a "late use": the unit has closed,
 * its code is still used, and this is where the unit that replaced it lies.
 */
export function isPlaceTried(
  place: Place,
  registration: Registration,
  time: Instant | undefined,
  now: Instant,
): boolean {
  if ((place.effective ?? place.from ?? now) > now) return false;
  const isUsedLate = place.only === 'late use' && (place.from ?? -Infinity) <= (time ?? Infinity);
  return (registration.effect === 'block' || !place.only || isUsedLate) && isTimeTried(place, registration, time, now);
}

/**
 * Units move, and that must never open data. So the hierarchy is tried as it stood at every moment from the
 * registration's start until now, and when the data was made. For data with no time, every moment is tried.
 */
export function isTimeTried(span: Span, registration: Registration, time: Instant | undefined, now: Instant): boolean {
  return time === undefined || contains(span, time) || touches(span, startOf(registration), now);
}
