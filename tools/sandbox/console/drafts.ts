/** A registration that is being written. The service's own code judges it, and this file finds the field to blame. */
import type { Edit } from '../../../shared/consent/change.ts';
import type { Facts } from '../../../shared/consent/decision.ts';
import type { Text } from '../../../shared/consent/explanation/language.ts';
import { asSorCode } from '../../../shared/consent/organisation.ts';
import type { Command, NewTerms, Registration } from '../../../shared/consent/registration.ts';
import type { Cpr, Instant, SorCode } from '../../../shared/identifiers.ts';
import { CHILD, readRequest, VERSIONS, writeMessage } from '../../../shared/messages/administration.ts';
import { writeRegistration } from '../../../shared/messages/registration.ts';
import { MAX_PER_EFFECT } from '../../../shared/registrations/draft.ts';
import { isConfirmation, planRequest, type Refusal } from '../../../shared/registrations/request.ts';
import { parseXml } from '../../../shared/xml/parse.ts';
import { element, toDocument } from '../../../shared/xml/write.ts';
import type { Administration, ConsentTerms } from '../../client/index.ts';
import { fromRegistration, fromTerms } from '../../client/terms.ts';
import type { Input, PlannedChange } from './inputs.ts';
import { ADVICE, Mistake } from './problems.ts';

const MISTAKES = {
  noEnd: { en: 'A consent must have an end.', da: 'Et samtykke skal have en slutdato.' },
  endsFirst: { en: 'The end must come after the start.', da: 'Slutningen skal ligge efter starten.' },
  ended: { en: 'The end must be in the future.', da: 'Slutningen skal ligge i fremtiden.' },
  unknownUnit: { en: 'The SOR register has no unit with this code.', da: 'SOR har ingen enhed med denne kode.' },
  foreigners: {
    en: 'A registration for foreign professionals must cover all data.',
    da: 'En registrering for udenlandske sundhedspersoner skal gælde alle data.',
  },
  otherEffect: {
    en: 'A block cannot become a consent, and a consent cannot become a block.',
    da: 'En spærring kan ikke laves om til et samtykke eller omvendt.',
  },
  tooMany: {
    en: `A citizen can have at most ${MAX_PER_EFFECT} blocks and ${MAX_PER_EFFECT} consents.`,
    da: `En borger kan højst have ${MAX_PER_EFFECT} spærringer og ${MAX_PER_EFFECT} samtykker.`,
  },
} satisfies Record<string, Text>;

const REFUSALS: Readonly<Record<Refusal['refused'], [text: Text, field?: string]>> = {
  'unknown registration': [ADVICE.id],
  'other effect': [MISTAKES.otherEffect],
  'too many': [MISTAKES.tooMany],
  'already ended': [MISTAKES.ended, 'draft.terms.validTo'],
};

/** The edits that saving would make. Throws if the service would refuse the draft for what it says. */
export function editsOf(draft: PlannedChange, citizen: Cpr, facts: Facts): Edit[] {
  const planned = planRequest(facts.registrations, [], commandOf(draft, citizen, facts), facts.now);
  if ('refused' in planned) throw new Mistake(...REFUSALS[planned.refused]);
  return planned.edits.filter((edit) => !isConfirmation(edit));
}

export function save(actor: Administration, { citizen, draft }: Input<'change'>, now: Instant): Promise<void> {
  if (draft.action === 'revoke') return actor.revoke(citizen, draft.id);

  const isBlock = draft.terms.effect === 'block';
  if (draft.action === 'modify') {
    const registration = fromRegistration(modified(draft, now));
    return isBlock ? actor.modifyBlock(citizen, registration) : actor.modifyConsent(citizen, registration);
  }
  const terms = fromTerms(draft.terms);
  return isBlock ? actor.addBlock(citizen, terms) : actor.addConsent(citizen, terms as ConsentTerms);
}

/** The editor says that an empty start means now, and a modify must give one. */
function modified({ id, terms }: Extract<PlannedChange, { action: 'modify' }>, now: Instant): Registration {
  return { ...terms, id, validFrom: terms.validFrom ?? now };
}

function commandOf(draft: PlannedChange, citizen: Cpr, { hierarchy, now }: Facts): Command {
  if (draft.action === 'revoke') return { action: 'revoke', ids: [draft.id] };

  const { action } = draft;
  const terms = action === 'add' ? draft.terms : modified(draft, now);
  const message = writeMessage(VERSIONS.v2, 'Draft', element(CHILD[action], writeRegistration(citizen, terms)));
  try {
    readRequest(parseXml(toDocument(message)), { name: 'Draft', action }, now);
  } catch (error) {
    throw mistakeIn(terms) ?? error;
  }

  const { who, what } = terms;
  const requireKnown = (unit: SorCode, field: string): void => {
    if (hierarchy.linksOf(asSorCode(unit)).length === 0) throw new Mistake(MISTAKES.unknownUnit, field);
  };
  if (who.kind === 'organisation') requireKnown(who.unit, 'draft.terms.who.unit');
  if (what.kind === 'specific' && what.origin) requireKnown(what.origin.unit, 'draft.terms.what.origin.unit');
  return action === 'add' ? { action, terms: [terms] } : { action, registrations: [modified(draft, now)] };
}

/** For terms that the service's reader has refused. Its own fault names an XML element, and not a field. */
function mistakeIn({ effect, who, what, validFrom = -Infinity, validTo }: NewTerms): Mistake | undefined {
  const { from = -Infinity, to = Infinity } = (what.kind === 'specific' && what.period) || {};
  if (to < from) return new Mistake(MISTAKES.endsFirst, 'draft.terms.what.period.to');
  if (who.kind === 'foreigners' && what.kind !== 'all') return new Mistake(MISTAKES.foreigners, 'draft.terms.what');
  if (validTo === undefined)
    return effect === 'consent' ? new Mistake(MISTAKES.noEnd, 'draft.terms.validTo') : undefined;
  return validTo <= validFrom ? new Mistake(MISTAKES.endsFirst, 'draft.terms.validTo') : undefined;
}
