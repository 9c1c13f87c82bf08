/** What MinLog is told: that somebody other than the citizen changed or read her registrations, or overrode them. */
import { z } from 'zod';
import type { Author, Change, Edit } from '../consent/change.ts';
import { opensData } from '../consent/form.ts';
import type { Lookup } from '../consent/lookup.ts';
import { hasEnded } from '../consent/registration.ts';
import { NOBODY } from '../identifiers.ts';
import { readMessage, STORED_CITIZEN } from './notice.ts';

export const ACTIVITIES = [
  'addBlock',
  'addConsent',
  'modifyBlock',
  'modifyConsent',
  'revokeBlock',
  'revokeConsent',
  'changeBoth',
  'copy',
  'readRegistrations',
  'readHistory',
] as const;
export type Activity = (typeof ACTIVITIES)[number];

/** What came of it, beside the activity. Version 0.2 ignores this field, and would refuse a new activity. */
export const CONSEQUENCES = ['liftedBlock', 'narrowedBlock', 'endedConsent', 'override'] as const;

export const ROLES = ['citizen', 'professional', 'administrator', 'operator'] as const;

/** A caller's name for itself, as MinLog's schema takes it: never empty, never too long, and with nothing unprintable. */
function name(longest: number): z.ZodOptional<z.ZodType<string | undefined, string>> {
  const fit = (text: string): string | undefined => {
    const printable = text.replace(/[\s\p{Cc}\p{Cs}\p{Bidi_Control}\p{Noncharacter_Code_Point}]+/gu, ' ').trim();
    // Java's validators count UTF-16 units, so the cut may leave half a character to remove.
    const fitted =
      printable.length > longest ? `${printable.slice(0, longest - 1).replace(/\p{Cs}$/u, '')}…` : printable;
    return fitted || undefined;
  };
  return z.string().transform(fit).optional();
}

/** Entries wait in the queue across deployments, so this is a stored format. */
const ENTRY = z.object({
  format: z.literal(1),
  citizen: STORED_CITIZEN,
  /** Which of the citizen's records it came from: a change's version, or a look-up's id. */
  record: z.string(),
  at: z.number().refine((at) => !Number.isNaN(new Date(at).getTime())),
  activity: z.enum(ACTIVITIES),
  consequence: z.enum(CONSEQUENCES).optional(),
  role: z.enum(ROLES),
  /** Absent for an operator, whom the service does not know. A citizen who acts may have a replacement number. */
  user: STORED_CITIZEN.optional(),
  onBehalfOf: STORED_CITIZEN.optional(),
  organisation: z.object({ source: z.enum(['SOR', 'YDER', 'CVR']), id: z.string().min(1).max(200) }).optional(),
  organisationName: name(200),
  system: name(25),
  /** How often MinLog has refused a request that held only this entry. */
  refusedAlone: z.number().optional(),
});

export type MinLogEntry = Readonly<z.output<typeof ENTRY>>;

export function entryOfChange(change: Change): MinLogEntry | undefined {
  const { citizen, version, at, action, author } = change;
  if (action === 'import' || (author.role !== 'operator' && author.cpr === citizen)) return undefined;
  const user = author.role === 'operator' ? { role: author.role } : userOf(author, citizen);
  const what = { activity: activityOf(change), consequence: consequenceOf(change) };
  return ENTRY.parse({ format: 1, citizen, record: String(version), at, ...what, ...user });
}

export function entryOfLookup({
  id,
  citizen,
  at,
  kind,
  operation,
  by,
  lifted,
}: Lookup & { id: string }): MinLogEntry | undefined {
  if (!lifted && (kind !== 'read' || by.cpr === citizen)) return undefined;
  const activity: Activity = operation === 'ConsentHistoryGet' ? 'readHistory' : 'readRegistrations';
  return ENTRY.parse({
    format: 1,
    citizen,
    record: id,
    at,
    activity,
    consequence: lifted && 'override',
    ...userOf(by, citizen),
  });
}

export function writeMinLogEntry(entry: MinLogEntry): string {
  return JSON.stringify(entry);
}

export function readMinLogEntry(body: string): MinLogEntry | undefined {
  return readMessage(body, ENTRY);
}

/** A dead letter's body, without what made the sender give up. */
export function reviveEntry(body: string): string | undefined {
  const entry = readMinLogEntry(body);
  return entry && writeMinLogEntry({ ...entry, refusedAlone: undefined });
}

/** Names what the user asked for, and not the edits that the service made beside it. */
function activityOf({ action, edits }: Change): string {
  if (action === 'copy') return action;
  const effects = new Set(edits.filter(({ cause }) => !cause).map(({ before, after }) => (after ?? before)?.effect));
  if (effects.size !== 1) return 'changeBoth';
  return action + (effects.has('block') ? 'Block' : 'Consent');
}

function consequenceOf({ edits, at }: Change): MinLogEntry['consequence'] {
  if (edits.some(({ liftsBlock }) => liftsBlock)) return 'liftedBlock';
  if (edits.some(({ before, after }) => after?.effect === 'block' && opensData(before, after, at)))
    return 'narrowedBlock';
  const endsConsent = ({ before, after, cause }: Edit): boolean =>
    cause === 'opposite block' ||
    (before?.effect === 'consent' && !!after && hasEnded(after, at) && !hasEnded(before, at));
  return edits.some(endsConsent) ? 'endedConsent' : undefined;
}

function userOf(author: Lookup['by'], citizen: string): Partial<MinLogEntry> {
  const { role, cpr, responsible, company, system } = author;
  const onBehalfOf = responsible === citizen || responsible === NOBODY ? undefined : responsible;
  return { role, user: cpr, onBehalfOf, organisation: organisationOf(author), organisationName: company, system };
}

/** MinLog knows no SHAK codes. */
function organisationOf({ organisation, cvr }: Pick<Author, 'organisation' | 'cvr'>): MinLogEntry['organisation'] {
  if (!organisation || organisation.system === 'shak') return { source: 'CVR', id: cvr };
  return { source: organisation.system === 'sor' ? 'SOR' : 'YDER', id: organisation.code };
}
