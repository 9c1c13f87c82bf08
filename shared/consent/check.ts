/**
 * The checks as callers ask them. One question can be about two people and, through SHAK codes and ydernumre, several
 * units: each combination is decided alone, and the strictest answer stands.
 */
import { type Cpr, type Instant, NOBODY, type SorCode } from '../identifiers.ts';
import {
  appliesTo,
  counts,
  covers,
  type Data,
  decideItem,
  decideUser,
  type Facts,
  type Indication,
  isTimeTried,
  type Match,
  precedence,
  type Ruling,
  type User,
} from './decision.ts';
import { type Unit, unitsAt } from './hierarchy.ts';
import { asSorCode, type OrganisationCode } from './organisation.ts';
import { inForce, type Registration } from './registration.ts';

export interface Professional {
  readonly cpr: Cpr;
  readonly onBehalfOf?: Cpr;
  readonly organisation?: OrganisationCode;
}

export interface DataItem {
  readonly origin?: OrganisationCode;
  readonly created?: Instant;
}

export interface UserRuling extends Ruling<Indication> {
  readonly user: User;
}

export interface ItemRuling extends Ruling<boolean> {
  readonly user: User;
  readonly data: Data;
}

/** A user, and the registrations that apply to that user, in the order in which they decide. */
export interface UserRegistrations {
  readonly user: User;
  readonly ordered: readonly Registration[];
}

export function checkUser(facts: Facts, professional: Professional): UserRuling {
  const rulings = usersOf(facts, professional).map(({ user, ordered }) => ({ user, ...decideUser(ordered) }));
  const strictness = ['Positive', 'DataSpecificConsent', 'Negative'];
  return rulings.reduce((a, b) => (strictness.indexOf(b.answer) > strictness.indexOf(a.answer) ? b : a));
}

/** Returns the function that rules on one item, and says what decided. `withheldItems` is faster for a long list. */
export function checkData(facts: Facts, professional: Professional): (item: DataItem) => ItemRuling {
  const users = usersOf(facts, professional);
  return ({ origin: code, created }) => {
    const origins = matchesByUnit(facts, code, created, (each, origin) => covers(each, { origin, created }, facts));
    const rulings = origins.flatMap(({ unit: origin, matches }) =>
      users.map(({ user, ordered }) => ({ ...decideItem(ordered, matches), user, data: { origin, created } })),
    );
    return rulings.reduce((a, b) => (a.answer && !b.answer ? b : a));
  };
}

/** Of users to whom the same registrations apply, the first speaks for all: a SHAK code can stand for hundreds. */
export function usersOf(facts: Facts, { cpr, onBehalfOf, organisation }: Professional): UserRegistrations[] {
  const { registrations, now } = facts;
  const current = registrations.filter((each) => inForce(each, now)).sort((a, b) => precedence(a) - precedence(b));
  const users = new Map<string, UserRegistrations>();
  for (const person of onBehalfOf ? [cpr, onBehalfOf] : [cpr]) {
    const applies = (each: Registration, unit: Unit | undefined): Match =>
      appliesTo(each, { cpr: person, unit }, facts);
    for (const { unit, matches } of matchesByUnit(facts, organisation, now, applies)) {
      const ordered = current.filter(matches);
      const key = ordered.map(({ id }) => id).join();
      if (!users.has(key)) users.set(key, { user: { cpr: person, unit }, ordered });
    }
  }
  return [...users.values()];
}

/**
 * Each unit that a code stands for at a time, with the test of whether a registration matches there. A block matches
 * for all of them if it matches another unit that the code has had since the block's start.
 */
function matchesByUnit(
  { registrations, hierarchy, now }: Facts,
  code: OrganisationCode | undefined,
  time: Instant | undefined,
  match: (registration: Registration, unit: Unit | undefined) => Match,
): { unit: Unit | undefined; matches: (registration: Registration) => boolean }[] {
  const unitOf = (unit: SorCode | undefined): Unit | undefined => unit && hierarchy.unitOf(unit);
  const links = code ? hierarchy.linksOf(code) : [];
  const units = unitsAt(links, time);
  const others = links.filter(({ unit }) => !units.has(unit));
  const matchesAnother = (block: Registration): boolean =>
    others.some((link) => isTimeTried(link, block, time, now) && counts(match(block, unitOf(link.unit)), block));
  const following = new Set(registrations.filter((each) => each.effect === 'block' && matchesAnother(each)));
  return [...units].map(unitOf).map((unit) => ({
    unit,
    matches: (each) => following.has(each) || counts(match(each, unit), each),
  }));
}

/** The codes that `Facts.hierarchy` must know. For most citizens there are none, and the register is not read. */
export function codesNeeded(
  registrations: readonly Registration[],
  { cpr, onBehalfOf, organisation }: Professional,
  items: readonly DataItem[],
  now: Instant,
): OrganisationCode[] {
  const codes: OrganisationCode[] = [];
  let [needsWorkplace, needsOrigins] = [false, false];
  for (const registration of registrations) {
    const { who, what, effect } = registration;
    if (
      !inForce(registration, now) ||
      (who.kind === 'person' && ![cpr, onBehalfOf].some((each) => each === who.cpr || each === NOBODY))
    )
      continue;
    // Only a block needs the entry of its own unit, which has the units above it.
    if (who.kind === 'organisation' && organisation) {
      needsWorkplace = true;
      if (effect === 'block') codes.push(asSorCode(who.unit));
    }
    if (what.kind === 'specific' && what.origin && items.length > 0) {
      needsOrigins = true;
      if (effect === 'block') codes.push(asSorCode(what.origin.unit));
    }
  }
  if (needsWorkplace && organisation) codes.push(organisation);
  if (needsOrigins) for (const [first] of byOrigin(items)) if (first?.origin) codes.push(first.origin);
  return codes;
}

/** The items in one list for each origin. Those with no origin share a list. */
export function byOrigin<T extends DataItem>(items: readonly T[]): T[][] {
  const lists: T[][] = [];
  // A map for each system is faster than `codeKey`, which would make a new string for each item.
  const bySystem = { sor: new Map<string | undefined, T[]>(), shak: new Map(), ydernummer: new Map() };
  for (const item of items) {
    const byCode: typeof bySystem.sor = bySystem[item.origin?.system ?? 'sor'];
    const list = byCode.get(item.origin?.code);
    if (list) {
      list.push(item);
    } else {
      const first = [item];
      byCode.set(item.origin?.code, first);
      lists.push(first);
    }
  }
  return lists;
}
