import { isDeepStrictEqual } from 'node:util';
import type { Provenance } from '../consent/change.ts';
import { areTwins, fieldsOf } from '../consent/form.ts';
import type { Registration } from '../consent/registration.ts';
import type { Cpr, Instant } from '../identifiers.ts';
import { danishDate, HOUR } from '../time.ts';
import { endAt, instantAt } from '../typed-time.ts';
import { firstSetTime } from '../values.ts';

/** What one row of a file says. */
export interface RegistrationRow {
  readonly citizen: Cpr;
  readonly registration: Registration;
  readonly revoked: boolean;
  readonly provenance: Provenance;
}

/**
 * In a file, a date alone ends a block's period with that day, and a consent's before it. Two rows with the same date must
 * still be opposites. So this gives the consent as a block's row would have been read, if it can have had such a date.
 */
export function withWholeLastDay(consent: Registration): Registration[] {
  const { what } = consent;
  if (what.kind === 'all' || what.period?.to === undefined) return [];
  const { from, to } = what.period;
  const date = danishDate(to);
  return [{ date }, { date, zone: 'Z' }]
    .filter((day) => instantAt(day) === to)
    .map((day) => ({
      ...consent,
      what: { ...what, period: { from, to: endAt(day, 'period', { wholeDay: true }) ?? to } },
    }));
}

/**
 * Earlier versions stored ends that look as if they were never set, and a file may not have such an end. So the end moves to
 * a nearby time that does not look unset. That time has long passed too.
 */
export function withSetEnds(registration: Registration): Registration {
  const { what, validTo } = registration;
  const set = (end?: Instant): Instant | undefined => (end === undefined ? end : firstSetTime(end));
  const period = what.kind === 'specific' && what.period && { ...what.period, to: set(what.period.to) };
  return { ...registration, what: period ? { ...what, period } : what, validTo: set(validTo) };
}

/** Whether only the ends differ, and by at most a day. Version 0.2 read a block's date alone as the start of that day. */
export function gainsLastDay(before: Registration | undefined, after: Registration | undefined): boolean {
  if (!before || !after || areTwins(before, after)) return false;
  const [{ to, validTo, ...then }, { to: newTo, validTo: newValidTo, ...now }] = [fieldsOf(before), fieldsOf(after)];
  const isNear = (old = 0, end = 0): boolean => old <= end && end <= old + 25 * HOUR;
  return isDeepStrictEqual(then, now) && isNear(to, newTo) && isNear(validTo, newValidTo);
}
