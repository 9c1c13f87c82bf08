/** What a citizen's history says of one registration. */
import type { Change, Edit, Provenance } from '../consent/change.ts';
import { areTwins } from '../consent/form.ts';
import { type Registration, startOf, unitsNamed } from '../consent/registration.ts';
import type { Instant, RegistrationId } from '../identifiers.ts';
import { isUnset } from '../values.ts';
import { gainsLastDay } from './row.ts';

/** The way by which an edit came. */
export type Way = 'request' | 'copy' | 'import' | 'restore';

/** An edit, with when it was made and how it came. */
export interface Step extends Edit {
  readonly at: Instant;
  readonly way: Way;
  /** The registration as the edit left it, or as it was when it left. */
  readonly registration: Registration;
}

/** A registration's steps, oldest first. */
export type Past = readonly Step[];

export function wayOf({ action, author }: Pick<Change, 'action' | 'author'>): Way {
  if (action === 'import' || action === 'copy') return action;
  return author.role === 'operator' && author.command === 'restore' ? 'restore' : 'request';
}

/** Every id that the citizen has ever had, in the order in which they came. */
export function pastsIn(history: readonly Change[]): Map<RegistrationId, Step[]> {
  const pasts = new Map<RegistrationId, Step[]>();
  for (const change of history) for (const edit of change.edits) addStep(pasts, edit, change.at, wayOf(change));
  return pasts;
}

export function addStep(pasts: Map<RegistrationId, Step[]>, edit: Edit, at: Instant, way: Way): void {
  const registration = edit.after ?? edit.before;
  if (!registration) return;
  const step = { ...edit, at, way, registration };
  if (!pasts.get(registration.id)?.push(step)) pasts.set(registration.id, [step]);
}

/** A registration that had ended, and left for the history to make room, is not revoked. */
export function isRevoked(past: Past): boolean {
  const last = past.at(-1);
  return last !== undefined && !last.after && last.cause !== 'limit';
}

export function hasHad(past: Past, terms: Registration): boolean {
  return past.some(({ registration }) => areTwins(registration, terms));
}

/** Whether a request or a copy has added, confirmed, changed or revoked it. */
export function isChangedHere(past: Past): boolean {
  return past.some(({ way, cause }) => (way === 'request' || way === 'copy') && cause !== 'limit');
}

/** The steps that somebody asked for, and not those that the service added. */
export function askedFor(past: Past, way: Way): Step[] {
  return past.filter((step) => step.way === way && !step.cause);
}

/** When the citizen asked for the terms that this step gave the registration. */
export function timeOfWish({ at, way, wishedAt, provenance = {}, before, after, registration }: Step): Instant {
  if (way !== 'import') return wishedAt ?? at;
  const time = timeOfRow(registration, provenance, !after);
  // Where the order is not known, the block stands: it has changed and the file does not say when, or it has no time.
  const hasChanged = before && !areTwins(before, after) && !gainsLastDay(before, after);
  const isUndated = after?.effect === 'block' && provenance.modifiedAt === undefined && (hasChanged || isUnset(time));
  return isUndated ? at : time;
}

/** A revoked row's `modifiedAt` is the time of the revocation, and not of the wish. */
export function timeOfRow({ validFrom }: Registration, provenance: Provenance, revoked: boolean): Instant {
  return (revoked ? undefined : provenance.modifiedAt) ?? provenance.createdAt ?? validFrom;
}

/** When the citizen last asked for the registration. With no record of that, it counts as older than everything. */
export function lastWishedAt(past: Past): Instant {
  const wishes = past.filter(({ after, cause }) => after && !cause);
  // An import cannot overrule a request. So one that follows a request was made while the history was lost.
  const last = wishes.findLast(({ way }) => way === 'request') ?? wishes.at(-1);
  return last ? timeOfWish(last) : -Infinity;
}

/** When the registration was made. A file has no column for the earliest start, so this is never later than that. */
export function createdAt(past: Past): Instant | undefined {
  const [first, last] = [past[0], past.at(-1)];
  if (!first || !last) return undefined;
  const start = Math.min(...past.map(({ registration }) => startOf(registration)));
  const earliest = Math.min(
    first.way === 'import' ? Infinity : first.at,
    start < last.registration.validFrom && unitsNamed(last.registration).length > 0 ? start : Infinity,
    ...past.map(({ provenance }) => provenance?.createdAt ?? Infinity),
  );
  return earliest < Infinity ? earliest : undefined;
}
