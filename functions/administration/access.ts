/** Who may do what to a citizen's registrations. */

import type { Author, Ground } from '../../shared/consent/change.ts';
import type { Endpoint } from '../../shared/endpoints.ts';
import { Fault } from '../../shared/fault.ts';
import { ageOn, type Cpr, type Instant, NOBODY } from '../../shared/identifiers.ts';
import type { Action } from '../../shared/messages/administration.ts';
import { authorise, requireAgreement } from '../../shared/security/agreement.ts';
import { HSUID_NAMES, type Hsuid, requireHsuid } from '../../shared/security/hsuid.ts';
import type { Credential } from '../../shared/security/profile.ts';
import { type AccessSettings, AGE_OF_MAJORITY } from '../../shared/settings.ts';
import { danishDate } from '../../shared/time.ts';

const ADMINISTRATOR_LEVEL = 4;

export interface Attempt {
  readonly action: Action;
  readonly addsConsent?: boolean;
  readonly citizen: Cpr;
  readonly credential: Credential;
  readonly hsuid: Hsuid | undefined;
  readonly now: Instant;
}

export type Actor = Pick<Author, 'role' | 'cpr' | 'responsible'> & { readonly ground: Ground };

type Policy = Pick<AccessSettings, 'adminRoles' | 'requireTokenRelation' | 'custodyEndsAt'>;

/** Returns the person who is acting, if they may, and the ground on which they may. */
export function authoriseAttempt(user: Endpoint['user'], attempt: Attempt, policy: Policy): Actor {
  const actor = actorIn(user, attempt, policy);
  const canOpenData = attempt.addsConsent || attempt.action === 'modify' || attempt.action === 'revoke';
  authorise(
    actor.cpr !== NOBODY || !canOpenData,
    'A user who is not identified can add a block, but make no other change',
  );
  requireCustody(actor, attempt, policy);
  return actor;
}

/** A teenager decides for herself. The holder of a token is a citizen here, whatever the HSUID header says. */
function requireCustody({ role, cpr }: Actor, { citizen, credential, now }: Attempt, { custodyEndsAt }: Policy): void {
  const isToken = credential.kind === 'token';
  if (custodyEndsAt === undefined || cpr === citizen || (role !== 'citizen' && !isToken)) return;
  const age = ageOn(danishDate(now), citizen);
  if (age === undefined || age < custodyEndsAt || age >= AGE_OF_MAJORITY) return;
  authorise(
    isToken && groundsIn(credential, citizen).includes('power-of-attorney'),
    `From the age of ${custodyEndsAt} until ${AGE_OF_MAJORITY}, another citizen needs a power of attorney in a token to act for her`,
  );
}

function groundsIn({ represents }: Extract<Credential, { kind: 'token' }>, citizen: Cpr): Ground[] {
  return represents.filter((each) => each.citizen === citizen).map(({ ground }) => ground);
}

function actorIn(user: Endpoint['user'], attempt: Attempt, policy: Policy): Actor {
  switch (user) {
    case 'hsuid':
      return byHsuid(attempt, requireHsuid(attempt.hsuid));
    case 'token':
      return byToken(attempt, policy);
    case 'administrator':
      return byRole(attempt.credential, policy);
  }
}

/**
 * A citizen may act for another: the calling system answers for having checked that. The responsible user is only
 * recorded. The acting user gets none of that person's rights.
 */
function byHsuid({ action, citizen, credential }: Attempt, hsuid: Hsuid): Actor {
  requireAgreement(hsuid, credential, citizen);
  const { role, actingUser: cpr, responsibleUser } = hsuid;
  const responsible = responsibleUser === cpr ? undefined : responsibleUser;
  if (role === 'professional') {
    authorise(
      action === 'add' || action === 'get',
      `A healthcare professional may add and get registrations, but not ${action === 'history' ? 'read their history' : `${action} them`}`,
    );
    return { role, cpr, responsible, ground: 'professional' };
  }
  authorise(
    (responsible ?? citizen) === citizen,
    `HSUID ${HSUID_NAMES.responsibleUser} must be the acting citizen, or the citizen in the Body`,
  );
  return { role, cpr, responsible, ground: cpr === citizen ? 'self' : 'calling-system' };
}

function byToken(attempt: Attempt, { requireTokenRelation }: Policy): Actor {
  const { citizen, credential, hsuid } = attempt;
  authorise(credential.kind === 'token', "This endpoint needs a citizen's token");
  // A power of attorney is listed after a relation, and holds at every age.
  const proven = citizen === credential.cpr ? 'self' : groundsIn(credential, citizen).at(-1);
  if (proven) {
    const actor = hsuid ? byHsuid(attempt, hsuid) : { role: 'citizen' as const, cpr: credential.cpr };
    return { ...actor, ground: actor.role === 'professional' ? 'professional' : proven };
  }
  authorise(
    !requireTokenRelation,
    'The token is for another citizen, and shows no relation to, or power of attorney from, the citizen in the Body',
  );
  authorise(
    hsuid?.citizen === citizen,
    `The token is for another citizen, and neither it nor HSUID ${HSUID_NAMES.citizen} names the citizen in the Body`,
  );
  return byHsuid(attempt, hsuid);
}

function byRole(credential: Credential, { adminRoles }: Policy): Actor {
  if (credential.kind !== 'token' && credential.level < ADMINISTRATOR_LEVEL) {
    throw new Fault('security_level_failed', `This endpoint needs a user card of level ${ADMINISTRATOR_LEVEL}`);
  }
  authorise(credential.kind === 'user card', 'This endpoint needs a user card');
  authorise(
    adminRoles.some((role) => role === credential.role),
    "The card's medcom:UserRole may not administer registrations",
  );
  return { role: 'administrator', cpr: credential.cpr, ground: 'administrator' };
}
