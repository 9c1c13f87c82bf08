/** Why a check answers as it does. The answers come from the code that decides; this only puts them into words. */

import type { Cpr, RegistrationId, SorCode } from '../../identifiers.ts';
import { danishDateTime } from '../../time.ts';
import { checkData, checkUser, type DataItem, type ItemRuling, type Professional } from '../check.ts';
import { covers, type Facts, type Indication, type Ruling } from '../decision.ts';
import { isWhollyKnown, type Place, presentPlace, type Unit } from '../hierarchy.ts';
import type { Registration } from '../registration.ts';
import { type Case, isUserInDoubt } from './case.ts';
import type { Language } from './language.ts';
import { type PastFact, pastFactsBehind, withoutPast } from './past.ts';
import { termsText, withCodes } from './phrases.ts';
import { type Circumstances, reasonText } from './sentences.ts';

/** Programs act on these names, so one is never renamed. docs/helping-a-citizen.md says what each means. */
export type Rule =
  | 'no-registration'
  | 'all-data'
  | 'exception'
  | 'same-unit'
  | 'sub-unit'
  | 'unit-above'
  | 'period'
  | 'doubt-about-user'
  | 'doubt-about-item'
  | PastFact;

/** From the top of the hierarchy down to the unit. `null` where the unit is not known. */
export type NamedPath = readonly { readonly code: SorCode; readonly name: string | null }[] | null;

export interface Reason {
  readonly rule: Rule;
  /** Whole sentences for people, which name the registration and the units. */
  readonly because: string;
  /** What in the register's past decided, if today's register alone would rule otherwise. The first is the rule. */
  readonly past: readonly PastFact[];
  readonly registration: {
    readonly id: RegistrationId;
    readonly effect: Registration['effect'];
    readonly text: string;
  } | null;
  /** Of the two people in a question on behalf of another, the one for whom this was decided. */
  readonly professional: Cpr;
  readonly organisationPath: NamedPath;
}

export interface UserExplanation extends Reason {
  readonly answer: Indication;
}

export interface ItemExplanation extends Reason {
  readonly allowed: boolean;
  readonly originPath: NamedPath;
  /** The unit that the registration's `what` names. */
  readonly registrationPath: NamedPath;
  /** Where the origin, and the unit that the registration names, lay before, if a former place decided. */
  readonly formerPlaces: readonly FormerPlace[];
}

export interface FormerPlace {
  readonly path: NamedPath;
  readonly from: string | null;
  readonly to: string | null;
}

export function explainUser(facts: Facts, professional: Professional, language: Language = 'en'): UserExplanation {
  const ruling = checkUser(facts, professional);
  const { answer, decidedBy, user } = ruling;
  const past = pastFactsBehind(facts, (other) => sameRuling(ruling, checkUser(other, professional)));
  const rule = !decidedBy ? 'no-registration' : answer === 'DataSpecificConsent' ? 'exception' : 'all-data';
  const doubt = decidedBy && isUserInDoubt(decidedBy, user, facts);
  const subject = { facts, professional, user, decidedBy };
  const findings = {
    past,
    today: decidedToday(subject, (other) => checkUser(other, professional)),
    lifted: answer === 'Positive' ? checkUser(withoutConsents(facts), professional).decidedBy : undefined,
    partly: answer === 'DataSpecificConsent',
  };
  return { answer, ...reason(subject, doubt ? 'doubt-about-user' : rule, findings, language) };
}

/** Returns the function that explains each of the professional's items. */
export function explainData(
  facts: Facts,
  professional: Professional,
  language: Language = 'en',
): (item: DataItem) => ItemExplanation {
  const { hierarchy } = facts;
  const ruleOn = checkData(facts, professional);
  const ruleOnBlocks = checkData(withoutConsents(facts), professional);
  return (item) => {
    const ruling = ruleOn(item);
    const { answer, decidedBy, user, data } = ruling;
    const past = pastFactsBehind(facts, (other) => sameRuling(ruling, checkData(other, professional)(item)));
    const scope = decidedBy?.what.kind === 'specific' ? decidedBy.what.origin : undefined;
    const named = scope && hierarchy.unitOf(scope.unit);
    const moved = past.includes('former-place') ? [...new Set([data.origin, named, user.unit])] : [];
    const subject = { facts, professional, user, decidedBy, item, data };
    const findings = {
      past,
      today: past.length > 0 ? decidedToday(subject, (other) => checkData(other, professional)(item)) : subject,
      lifted: answer ? ruleOnBlocks(item).decidedBy : undefined,
      partly: false,
    };
    return {
      allowed: answer,
      ...reason(subject, itemRule(facts, ruling), findings, language),
      originPath: pathTo(data.origin, facts),
      registrationPath: pathTo(named, facts),
      formerPlaces: moved.flatMap((unit) => formerPlacesOf(unit, facts)),
    };
  };
}

function sameRuling<Answer>(a: Ruling<Answer>, b: Ruling<Answer>): boolean {
  return a.answer === b.answer && a.decidedBy?.effect === b.decidedBy?.effect;
}

export function withoutConsents(facts: Facts): Facts {
  return { ...facts, registrations: facts.registrations.filter(({ effect }) => effect === 'block') };
}

/** The same person's case, as today's register alone has it. */
function decidedToday(subject: Case, decide: (facts: Facts) => Pick<Case, 'user' | 'decidedBy' | 'data'>): Case {
  const facts = withoutPast(subject.facts);
  const { user, decidedBy, data } = decide(facts);
  return { ...subject, facts, decidedBy, data, user: { cpr: subject.user.cpr, unit: user.unit } };
}

function itemRule(facts: Facts, { decidedBy, user, data }: ItemRuling): Rule {
  if (!decidedBy) return 'no-registration';
  if (isUserInDoubt(decidedBy, user, facts)) return 'doubt-about-user';
  const { what } = decidedBy;
  if (what.kind === 'all') return 'all-data';
  const { origin, created } = data;
  const named = what.origin && facts.hierarchy.unitOf(what.origin.unit);
  const unknown = (what.period && created === undefined) || (what.origin && ![origin, named].every(isWhollyKnown));
  if (unknown && covers(decidedBy, data, facts) === undefined) return 'doubt-about-item';
  if (!what.origin || !origin) return 'period';
  const { unit } = what.origin;
  if (unit === origin.code) return 'same-unit';
  return presentPlace(origin, facts.now)?.ancestors.includes(unit) ? 'sub-unit' : 'unit-above';
}

function reason(subject: Case, rule: Rule, findings: Circumstances, language: Language): Reason {
  const { facts, decidedBy, user } = subject;
  const { hierarchy } = facts;
  const { past } = findings;
  const text = decidedBy && termsText(decidedBy, withCodes(hierarchy))[language];
  return {
    rule: past[0] ?? rule,
    because: reasonText(subject, findings)[language],
    past,
    registration: decidedBy && text ? { id: decidedBy.id, effect: decidedBy.effect, text } : null,
    professional: user.cpr,
    organisationPath: pathTo(user.unit, facts),
  };
}

function formerPlacesOf(unit: Unit | undefined, facts: Facts): FormerPlace[] {
  const time = (instant: number | undefined): string | null => (instant === undefined ? null : danishDateTime(instant));
  const former = unit?.places.slice(0, -1) ?? [];
  return former.map((place) => ({ path: pathTo(unit, facts, place), from: time(place.from), to: time(place.to) }));
}

function pathTo(
  unit: Unit | undefined,
  { hierarchy, now }: Facts,
  place: Place | undefined = presentPlace(unit, now),
): NamedPath {
  if (!unit || !place || place.orphan) return null;
  return [unit.code, ...place.ancestors]
    .reverse()
    .map((code) => ({ code, name: hierarchy.unitOf(code)?.name ?? null }));
}
