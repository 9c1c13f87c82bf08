/** What a draft would do, by the code that reads, stores and decides, with nothing sent or saved. */
import { applyEdits } from '../../../shared/consent/change.ts';
import { checkUser, type DataItem } from '../../../shared/consent/check.ts';
import { decideForeigners, type Facts, type Indication } from '../../../shared/consent/decision.ts';
import { exceptionTexts, extentTexts, type WholeFacts } from '../../../shared/consent/explanation/extent.ts';
import { type Language, type Text, timeText } from '../../../shared/consent/explanation/language.ts';
import { liftText, mentionText, registrationText } from '../../../shared/consent/explanation/phrases.ts';
import { withheldItems } from '../../../shared/consent/long-list/list-check.ts';
import { lifts } from '../../../shared/consent/reach.ts';
import type { NewTerms, Registration } from '../../../shared/consent/registration.ts';
import type { Instant } from '../../../shared/identifiers.ts';
import { itemFrom, marker, professionalIn, type UnitAnswer } from './checks.ts';
import { editsOf } from './drafts.ts';
import type { Input, Question } from './inputs.ts';
import type { UnitTree } from './register.ts';

const UNITS_NAMED = 3;

/** The difference that the draft makes at one moment. The counts are of units in the whole register. */
export interface Impact {
  readonly user: readonly [before: Indication, after: Indication];
  readonly foreigners: readonly [before: Indication, after: Indication];
  readonly blocked: number;
  readonly allowed: number;
}

export interface Preview {
  /** The draft's terms as they were read, with the times that were filled in. */
  readonly terms?: NewTerms;
  /** The draft asks for what is so already. */
  readonly redundant: boolean;
  /** What the registration says and how far it reaches, whoever the professional is. */
  readonly description: readonly string[];
  /** What the draft does to the citizen's other registrations, and they to it, whoever the professional is. */
  readonly interplay: readonly string[];
  readonly now: Impact;
  /** For a draft that is not in force yet. */
  readonly later?: Impact & { readonly from: string };
  readonly marks: readonly UnitAnswer[];
}

export function preview(
  { question, units, draft }: Input<'preview'>,
  facts: Facts,
  register: UnitTree,
  language: Language,
): Preview {
  const edits = editsOf(draft, question.citizen, facts);
  const registrations = applyEdits(facts.registrations, edits);
  const after = { ...facts, registrations, hierarchy: register.hierarchy };
  const id = edits.find(({ cause }) => !cause)?.after?.id;
  const drafted = registrations.find((each) => each.id === id);
  const revoked = facts.registrations.filter((each) => draft.action === 'revoke' && each.id === draft.id);
  const ended = edits.flatMap(({ before, cause }) => (before && cause === 'opposite block' ? [before] : []));

  const impactAt = (now: Instant): Impact => impact({ ...facts, now }, registrations, question, register);
  const start = drafted?.validFrom ?? facts.now;
  return {
    terms: draft.action === 'revoke' ? undefined : draft.terms,
    redundant: edits.length === 0,
    description: (drafted ? describe(drafted, after) : revoked.map(endOf)).map((text) => text[language]),
    interplay: drafted ? interplay(drafted, ended, after).map((text) => text[language]) : [],
    now: impactAt(facts.now),
    later: start > facts.now ? { ...impactAt(start), from: timeText(start)[language] } : undefined,
    marks: units.map(marker(after, question, language)),
  };
}

function describe(drafted: Registration, facts: WholeFacts): Text[] {
  return [registrationText(drafted, facts.hierarchy), ...extentTexts(drafted, facts, UNITS_NAMED)];
}

function endOf({ effect }: Registration): Text {
  return effect === 'block'
    ? {
        en: 'The block ends at once, for everybody whom it concerns.',
        da: 'Spærringen ophører straks for alle, som den omfatter.',
      }
    : {
        en: 'The consent ends at once, for everybody whom it concerns.',
        da: 'Samtykket ophører straks for alle, som det omfatter.',
      };
}

function interplay(drafted: Registration, ended: readonly Registration[], facts: WholeFacts): Text[] {
  const { registrations, hierarchy, now } = facts;
  if (drafted.effect === 'block') {
    const endings = ended
      .map((consent) => mentionText(consent, hierarchy))
      .map(({ en, da }) => ({ en: `This block ends ${en}.`, da: `Spærringen afslutter ${da}.` }));
    return [...endings, ...exceptionTexts(drafted, facts)];
  }
  const lifted = registrations
    .filter((block) => lifts(drafted, block, hierarchy, now))
    .map((block) => {
      const [mention, lift] = [mentionText(block, hierarchy), liftText(drafted, block, facts)];
      return {
        en: `This consent lifts ${mention.en} ${lift.en}.`,
        da: `Samtykket er en undtagelse fra ${mention.da}. Det giver adgang ${lift.da}.`,
      };
    });
  const none = { en: 'This consent lifts no block.', da: 'Samtykket er ikke en undtagelse fra nogen spærring.' };
  return lifted.length > 0 ? lifted : [none];
}

function impact(before: Facts, registrations: Registration[], question: Question, { units }: UnitTree): Impact {
  const after = { ...before, registrations };
  const professional = professionalIn(question);
  const items = units.map(({ code }) => itemFrom(code, question));
  const withheld = (facts: Facts): Set<DataItem> => new Set(withheldItems(facts, professional, items));
  const [earlier, later] = [withheld(before), withheld(after)];
  const counts = {
    blocked: [...later].filter((item) => !earlier.has(item)).length,
    allowed: [...earlier].filter((item) => !later.has(item)).length,
  };
  return {
    user: [checkUser(before, professional).answer, checkUser(after, professional).answer],
    foreigners: [decideForeigners(before.registrations, before.now), decideForeigners(registrations, before.now)],
    ...counts,
  };
}
