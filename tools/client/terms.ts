/** Between the client's vocabulary and the service's. What is unclear is refused before anything is sent. */
import type { NothingElse } from '../../shared/consent/form.ts';
import { type OrganisationCode, organisationCode } from '../../shared/consent/organisation.ts';
import type * as domain from '../../shared/consent/registration.ts';
import type { Instant, SorCode } from '../../shared/identifiers.ts';
import { CPR, SOR_CODE, type ValueType } from '../../shared/soap/fields.ts';
import { isUnset } from '../../shared/values.ts';
import type { BlockTerms, Organisation, Registration, Terms, Unit, What, Who } from './types.ts';

export function checked<T>(name: string, text: string, { parse, expected }: ValueType<T>): T {
  const value = typeof text === 'string' ? parse(text) : undefined;
  if (value === undefined) throw new TypeError(`${name} must be ${expected}, as a string`);
  return value;
}

export function checkedIfGiven<T>(name: string, text: string | null | undefined, type: ValueType<T>): T | undefined {
  return text === undefined || text === null ? undefined : checked(name, text, type);
}

export function instantOf(name: string, date: Date | null | undefined): Instant | undefined {
  if (date === undefined || date === null) return undefined;
  if (!(date instanceof Date) || Number.isNaN(date.getTime())) throw new TypeError(`${name} must be a valid Date`);
  return date.getTime();
}

/** The text `'false'` would count as true. */
export function flagOf(name: string, flag: boolean | null | undefined): boolean {
  if (typeof (flag ?? false) !== 'boolean') throw new TypeError(`${name} must be true or false`);
  return flag ?? false;
}

/** A code that cannot be one is left out, which the service treats as it would treat the code: as unknown. */
export function codeOf(organisation: Organisation | null | undefined): OrganisationCode | undefined {
  if (!organisation) return undefined;
  const [[system, code] = [], another] = Object.entries(organisation).filter(
    ([, value]) => value !== null && value !== undefined,
  );
  if (another || typeof code !== 'string' || (system !== 'sor' && system !== 'shak' && system !== 'ydernummer')) {
    throw new TypeError('An organisation must be one of { sor }, { shak } and { ydernummer }, with a string');
  }
  return organisationCode(system, code.trim());
}

function unitOf(name: string, unit: Unit): SorCode {
  if (typeof unit !== 'object' || !unit) return checked(name, unit, SOR_CODE);
  requireOnly(name, unit, ['sor']);
  return checked(`${name}.sor`, unit.sor, SOR_CODE);
}

/** The terms of an add or a modify. A registration from `list` may be passed back as it is. */
export function termsToSend(effect: domain.Effect, terms: BlockTerms): domain.NewTerms {
  requireOnly('terms', terms, ['who', 'what', 'validFrom', 'validTo', 'id', 'effect']);
  if ('effect' in terms && terms.effect !== effect) {
    throw new TypeError(`terms.effect is not ${effect}, as the call is`);
  }
  const { validFrom, validTo, what } = terms;
  const { origin, from, to } = (typeof what === 'object' && what) || {};
  const limits = { validFrom, validTo, 'what.origin': origin, 'what.from': from, 'what.to': to };
  const [lost] = Object.entries(limits).find(([, limit]) => limit === null) ?? [];
  if (lost && effect === 'consent') {
    throw new TypeError(`${lost} is null. In a consent that is refused, since a missing limit would open more data.`);
  }
  for (const end of ['validTo', 'what.to'] as const) {
    if (isUnset(instantOf(end, limits[end]))) {
      throw new TypeError(`${end} is a date that was never set, such as new Date(null). Leave it out for no end.`);
    }
  }
  return toTerms(effect, terms);
}

function toTerms(effect: domain.Effect, { who, what, validFrom, validTo }: BlockTerms): domain.NewTerms {
  return {
    effect,
    who: toWho(who),
    what: toWhat(what),
    validFrom: instantOf('validFrom', validFrom),
    validTo: instantOf('validTo', validTo),
  };
}

function toWho(who: BlockTerms['who']): domain.Who {
  if (who === 'anybody' || who === 'foreigners') return { kind: who };
  if (typeof who !== 'object' || !who) throw new TypeError("who must be 'anybody', 'foreigners' or an object");
  if ('professional' in who) {
    requireOnly('who', who, ['professional']);
    return { kind: 'person', cpr: checked('who.professional', who.professional, CPR) };
  }
  requireOnly('who', who, ['organisation', 'subUnits']);
  const unit = unitOf('who.organisation', who.organisation);
  return { kind: 'organisation', unit, subUnits: flagOf('who.subUnits', who.subUnits) };
}

function toWhat(what: BlockTerms['what']): domain.What {
  if (what === 'all') return { kind: 'all' };
  if (typeof what !== 'object' || !what) throw new TypeError("what must be 'all' or an object");
  requireOnly('what', what, ['origin', 'subUnits', 'from', 'to']);
  const unit = what.origin === undefined || what.origin === null ? undefined : unitOf('what.origin', what.origin);
  const subUnits = flagOf('what.subUnits', what.subUnits);
  const [from, to] = [instantOf('what.from', what.from), instantOf('what.to', what.to)];
  const period = from === undefined && to === undefined ? undefined : { from, to };
  if (!unit && (!period || subUnits)) throw new TypeError("what must be 'all', or have an origin or a period");
  return { kind: 'specific', origin: unit && { unit, subUnits }, period };
}

/** A misspelt key that was skipped could widen a consent, or leave a person out of a check. */
export function requireOnly(name: string, value: object, keys: readonly string[]): void {
  if (typeof value !== 'object' || !value) throw new TypeError(`${name} must be an object`);
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  if (stray) throw new TypeError(`${name}.${stray} is not known here; expected ${keys.join(', ')}`);
}

export function fromRegistration(registration: domain.Registration): Registration {
  const { id, effect, validFrom } = registration;
  return { id, effect, ...fromTerms(registration), validFrom: new Date(validFrom) };
}

export function fromTerms({
  who,
  what,
  validFrom,
  validTo,
  effect: _,
  ...rest
}: domain.NewTerms): Terms & Pick<Registration, 'who' | 'what'> {
  rest satisfies NothingElse;
  return { who: fromWho(who), what: fromWhat(what), ...dated('validFrom', validFrom), ...dated('validTo', validTo) };
}

function fromWho(who: domain.Who): Who {
  if (who.kind === 'person') return { professional: who.cpr };
  return who.kind === 'organisation' ? { organisation: who.unit, subUnits: who.subUnits } : who.kind;
}

function fromWhat(what: domain.What): What {
  if (what.kind === 'all') return 'all';
  const { origin, period } = what;
  return {
    ...(origin && { origin: origin.unit, subUnits: origin.subUnits }),
    ...dated('from', period?.from),
    ...dated('to', period?.to),
  };
}

function dated(name: string, instant: Instant | undefined): Record<string, Date> {
  return instant === undefined ? {} : { [name]: new Date(instant) };
}
