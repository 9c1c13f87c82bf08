/** What a citizen's rows come to, given what the service holds. What was decided here always wins over a file. */
import { areTwins, opensData } from '../consent/form.ts';
import { hasEnded, type Registration, startOf, unitsNamed } from '../consent/registration.ts';
import type { Instant } from '../identifiers.ts';
import type { Erasure } from '../store/consent-items.ts';
import { type Draft, MAX_PER_EFFECT } from './draft.ts';
import { askedFor, createdAt, hasHad, isChangedHere, isRevoked, lastWishedAt, type Past, timeOfRow } from './past.ts';
import { type RegistrationRow, withSetEnds } from './row.ts';

export const CONFLICTS = {
  erased: 'the citizen has been erased, and the row is not a block from after that',
  'changed here': 'it has been changed through this service, or its twin has been added here',
  'revoked here': 'it has been revoked through this service',
  revival: 'it has been revoked, and an import does not revive it',
  older:
    'it may be older than what an earlier file gave, and would open data. Give it a later modifiedAt if it is right',
  'new consent': 'it is a new consent, and the citizen has made changes through this service',
  'wider consent': 'it widens a consent, and the citizen has made a block through this service',
  'block to consent': 'it is a block here, and a consent in the file',
  limit: `the citizen would have more than ${MAX_PER_EFFECT} of its kind that have not ended`,
  'broken history': 'the citizen\'s history is not whole. Run "samtykke restore" first',
} as const;

export type Conflict = keyof typeof CONFLICTS;
export type RowOutcome = 'added' | 'changed' | 'revoked' | 'unchanged';

export function isConflict(verdict: RowOutcome | Conflict): verdict is Conflict {
  return verdict in CONFLICTS;
}

/** With edits of at most 1.4 KB, this many leave a transaction room for all that a check would notice. */
const MOST_EDITS = 2000;

/**
 * Puts the rows into the draft. All that a check would notice goes in, so that no check sees a consent without the block
 * that came with it. Rows that go straight to the history can be too many for one change. Those get no verdict yet.
 */
export function importRows<T extends RegistrationRow>(
  draft: Draft,
  rows: readonly T[],
  erasure: Erasure | undefined,
): { verdicts: Map<T, RowOutcome | Conflict>; tied: Registration[] } {
  const ownPasts = draft.pasts.filter(isChangedHere);
  const citizen = {
    erasedAt: erasure?.at,
    changedHere: ownPasts.length > 0,
    blockedHere: ownPasts.some(([first]) => first?.registration.effect === 'block'),
    ownConsents: ownPasts.flatMap((past) => past.at(-1)?.after ?? []).filter(({ effect }) => effect === 'consent'),
  };
  // Near the limit, revocations come first, since they make room, and the rows that have not ended get that room.
  const turnOf = ({ registration, revoked }: RegistrationRow): number =>
    draft.get(registration.id) ? (revoked ? 0 : 1) : revoked || hasEnded(registration, draft.now) ? 3 : 2;
  const verdicts = new Map<T, RowOutcome | Conflict>();
  const isNearLimit = draft.registrations.length + rows.length > MAX_PER_EFFECT;
  for (const row of isNearLimit ? rows.toSorted((a, b) => turnOf(a) - turnOf(b)) : rows) {
    if (turnOf(row) < 3 || draft.edits.length < MOST_EDITS) verdicts.set(row, importRow(draft, row, citizen));
  }

  // A row that is not written still shows that the citizen asked for that block at that time.
  const isNews = ({ registration, revoked, provenance }: RegistrationRow): boolean =>
    !hasHad(draft.pastOf(registration.id), registration) || (revoked && provenance.createdAt !== undefined);
  const shown = rows
    .filter((row) => row.registration.effect === 'block' && isNews(row))
    .map(({ registration, provenance, revoked }) => ({
      block: registration,
      at: timeOfRow(registration, provenance, revoked),
    }));
  return { verdicts, tied: draft.endOppositeConsents([...draft.blockWishes(), ...shown]) };
}

interface CitizenFacts {
  readonly erasedAt: Instant | undefined;
  readonly changedHere: boolean;
  readonly blockedHere: boolean;
  readonly ownConsents: readonly Registration[];
}

function importRow(draft: Draft, row: RegistrationRow, citizen: CitizenFacts): RowOutcome | Conflict {
  const { registration, revoked } = row;
  const past = draft.pastOf(registration.id);
  // She may hold the consent's twin under another id. Revoking only this id would leave the twin in force.
  const isNewlyRevoked = revoked && askedFor(past, 'import').every(({ after }) => after);
  if (isNewlyRevoked && citizen.ownConsents.some((each) => areTwins(each, registration))) return 'changed here';
  if (past.length > 0 && addsNothing(row, past)) return 'unchanged';
  const conflict = conflictOf(row, past, citizen, draft.now);
  if (conflict) return conflict;

  const earliest = Math.min(row.provenance.createdAt ?? Infinity, ...past.map(createdInFile));
  const given = { ...row.provenance, createdAt: earliest < Infinity ? earliest : undefined };
  const provenance = Object.values(given).some((value) => value !== undefined) ? given : undefined;
  if (revoked) {
    draft.revoke(registration, { provenance });
    return 'revoked';
  }
  const refusal = draft.put(registration, { provenance });
  if (refusal) return refusal === 'revoked' ? 'revival' : refusal;
  return past.length > 0 ? 'changed' : 'added';
}

/** Whether the service already has all that the row says, or something newer. */
function addsNothing({ registration, revoked, provenance }: RegistrationRow, past: Past): boolean {
  const latest = latestModifiedAt(past);
  const { createdAt: made = Infinity, modifiedAt } = provenance;
  if ((modifiedAt ?? Infinity) < latest) return true;
  if (revoked) return isRevoked(past);

  const says = (terms: Registration | undefined): boolean => areTwins(terms && withSetEnds(terms), registration);
  const stored = past.at(-1)?.after ?? (isRevoked(past) ? undefined : past.at(-1)?.before);
  // A block may have ended the consent since the same row was imported.
  const imported = isChangedHere(past) ? undefined : askedFor(past, 'import').at(-1)?.after;
  if (!says(stored) && !says(imported)) return false;
  if (!stored) return true;
  if ((modifiedAt ?? -Infinity) > Math.max(latest, lastWishedAt(past))) return false;
  if (!isChangedHere(past)) return made >= (createdAt(past) ?? Infinity) && !startsEarlier(stored, made);
  return stored.effect === 'consent' || !startsEarlier(stored, made);
}

function conflictOf(row: RegistrationRow, past: Past, citizen: CitizenFacts, now: Instant): Conflict | undefined {
  const { registration, revoked, provenance } = row;
  const isBlock = registration.effect === 'block';
  const stored = past.at(-1)?.registration;
  const isAfterErasure = timeOfRow(registration, provenance, revoked) > (citizen.erasedAt ?? -Infinity);
  if (citizen.erasedAt !== undefined && !(isBlock && isAfterErasure)) return 'erased';
  if (isChangedHere(past)) return isRevoked(past) ? 'revoked here' : 'changed here';
  if (stored?.effect === 'block' && !isBlock) return 'block to consent';
  if (revoked || isRevoked(past)) return undefined;

  // A consent lifts a block, and the service does not record every time that the citizen asks for a block again.
  if (!stored) return !isBlock && citizen.changedHere ? 'new consent' : undefined;
  if (!opensData(stored, registration, now)) return undefined;
  if (!isBlock && citizen.blockedHere) return 'wider consent';

  const imports = askedFor(past, 'import');
  const { modifiedAt } = provenance;
  if (modifiedAt !== undefined && modifiedAt !== imports.at(-1)?.provenance?.modifiedAt) return undefined;
  const goesBack = imports.slice(0, -1).some(({ after }) => areTwins(after, registration));
  return goesBack || latestModifiedAt(past) > -Infinity ? 'older' : undefined;
}

function startsEarlier(stored: Registration, made: Instant): boolean {
  return made < startOf(stored) && unitsNamed(stored).length > 0;
}

function createdInFile({ provenance }: Past[number]): Instant {
  return provenance?.createdAt ?? Infinity;
}

function latestModifiedAt(past: Past): Instant {
  return Math.max(...past.map(({ provenance }) => provenance?.modifiedAt ?? -Infinity));
}
