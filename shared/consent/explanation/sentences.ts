/** The reason for a ruling: what the citizen registered, and what ties that to this professional and this data. */

import { precedence } from '../decision.ts';
import { isWhollyKnown, presentPlace } from '../hierarchy.ts';
import { inForce, type Registration } from '../registration.ts';
import { type Case, type Comparison, comparisons, countsIn, isUserInDoubt, matchesOf } from './case.ts';
import { inEach, type Text } from './language.ts';
import type { PastFact } from './past.ts';
import { pastSentences } from './past-sentences.ts';
import { mentionText, personText, registrationText, unitName } from './phrases.ts';

export interface Circumstances {
  readonly past: readonly PastFact[];
  /** The same question, decided by today's register alone. */
  readonly today: Case;
  /** The block that would have decided, had there been no consent. */
  readonly lifted: Registration | undefined;
  /** The user check's answer is DataSpecificConsent. */
  readonly partly: boolean;
}

const UNKNOWN = {
  person: { en: 'it is not known who the professional is', da: 'det er ukendt, hvem sundhedspersonen er' },
  workplace: { en: "the professional's workplace is not known", da: 'sundhedspersonens behandlingssted er ukendt' },
  origin: { en: 'it is not known where the data comes from', da: 'det er ukendt, hvor data kommer fra' },
  time: { en: 'it is not known when the data was made', da: 'det er ukendt, hvornår data er oprettet' },
} satisfies Record<string, Text>;

/** For a replacement that version 0.2 stored, and for a chain of changes that no one sentence describes. */
const REORGANISED: Text = {
  en: 'An earlier reorganisation in SOR ties the units together, and a reorganisation does not end a block.',
  da: 'En tidligere omlægning i SOR knytter enhederne sammen, og en omlægning ophæver ikke en spærring.',
};

const EACH_ITEM: Text = {
  en: 'That concerns only some of the data, so each item must be checked.',
  da: 'Det gælder kun nogle data, så hver oplysning skal tjekkes for sig.',
};

export function reasonText(subject: Case, { past, today, lifted, partly }: Circumstances): Text {
  const { facts, professional, user, decidedBy } = subject;
  const names = facts.hierarchy;
  const sentences = [decidedBy ? registrationText(decidedBy, names) : nothingBlocks(subject)];
  if (partly) sentences.push(EACH_ITEM);
  if (user.cpr !== professional.cpr) {
    const other = personText(user.cpr);
    sentences.push({
      en: `The professional acts on behalf of ${other.en}.`,
      da: `Sundhedspersonen handler på vegne af ${other.da}.`,
    });
  }

  // With no deciding registration, the past has kept today's block from counting.
  const concerned = decidedBy ?? today.decidedBy;
  const history = concerned ? pastSentences(subject, concerned, past) : [];
  const lost = lostConsent(subject, today, past);
  sentences.push(...history, ...(decidedBy ? ties(subject, decidedBy) : []), ...lost);
  if (past.length > 0 && history.length + lost.length === 0 && decidedBy?.effect === 'block') {
    sentences.push(REORGANISED);
  }
  if (lifted) {
    const block = mentionText(lifted, names);
    sentences.push({ en: `The consent takes priority over ${block.en}.`, da: `Samtykket går forud for ${block.da}.` });
  }
  return inEach((language) => [...new Set(sentences.map((each) => each[language]))].join(' '));
}

function nothingBlocks({ facts, data }: Case): Text {
  if (!data) {
    return {
      en: 'The citizen has no block that applies to this professional.',
      da: 'Borgeren har ingen spærring, der gælder for denne sundhedsperson.',
    };
  }
  const name = data.origin && unitName(data.origin.code, facts.hierarchy);
  return {
    en: `No block keeps this professional from seeing this data${name ? ` from ${name}` : ''}.`,
    da: `Ingen spærring hindrer sundhedspersonen i at se disse data${name ? ` fra ${name}` : ''}.`,
  };
}

function ties(subject: Case, registration: Registration): Text[] {
  const placed = comparisons(subject, registration).flatMap((each) => placement(subject, registration, each));
  const doubt = doubtAbout(subject, registration);
  if (!doubt) return placed;
  return [...placed, { en: `The block counts, because ${doubt.en}.`, da: `Spærringen gælder, fordi ${doubt.da}.` }];
}

/** Where the workplace or the origin lies today, seen from the unit that the registration names. */
function placement(
  { facts: { hierarchy, now } }: Case,
  { effect }: Registration,
  { side, unit, scope }: Comparison,
): Text[] {
  if (!unit) return [];
  const [name, named] = [unitName(unit.code, hierarchy), unitName(scope.unit, hierarchy)];
  if (scope.subUnits && presentPlace(unit, now)?.ancestors.includes(scope.unit)) {
    return side === 'origin'
      ? [{ en: `${name} is part of ${named}.`, da: `${name} hører under ${named}.` }]
      : [
          {
            en: `The professional works at ${name}, which is part of ${named}.`,
            da: `Sundhedspersonen arbejder på ${name}, som hører under ${named}.`,
          },
        ];
  }
  const isAbove = presentPlace(hierarchy.unitOf(scope.unit), now)?.ancestors.includes(unit.code);
  if (side === 'workplace' || effect === 'consent' || !isAbove) return [];
  return [
    {
      en: `${named} is part of ${name}, and a block also covers data from the units above it.`,
      da: `${named} hører under ${name}, og en spærring dækker også data fra de overordnede enheder.`,
    },
  ];
}

/** What is missing, if that leaves it open whether the registration matches. */
function doubtAbout(subject: Case, registration: Registration): Text | undefined {
  const { facts, user, data } = subject;
  const [applies, covers] = matchesOf(subject, registration);
  if (applies === false || covers === false) return undefined;
  const { who, what } = registration;
  if (isUserInDoubt(registration, user, facts)) return who.kind === 'person' ? UNKNOWN.person : UNKNOWN.workplace;
  if (covers || what.kind === 'all') return undefined;
  if (what.period && data?.created === undefined) return UNKNOWN.time;
  if (!what.origin) return undefined;
  if (!data?.origin) return UNKNOWN.origin;
  const named = registration.effect === 'block' ? [what.origin.unit] : [];
  const unplaced = [data.origin.code, ...named].find((code) => !isWhollyKnown(facts.hierarchy.unitOf(code)));
  const name = unplaced && unitName(unplaced, facts.hierarchy);
  return name
    ? { en: `SOR does not show where ${name} belongs`, da: `SOR ikke viser, hvor ${name} hører til` }
    : undefined;
}

/** The first consent that would have come ahead of the deciding block, but for the register's past or for doubt. */
function lostConsent(subject: Case, today: Case, past: readonly PastFact[]): Text[] {
  const { facts, decidedBy } = subject;
  if (decidedBy?.effect !== 'block') return [];
  const ahead = facts.registrations.filter(
    (each) => each.effect === 'consent' && inForce(each, facts.now) && precedence(each) < precedence(decidedBy),
  );
  for (const consent of ahead.filter((each) => !countsIn(subject, each))) {
    const why = countsIn(today, consent) ? pastSentences(subject, consent, past) : [];
    const doubt = doubtAbout(subject, consent);
    if (why.length === 0 && !doubt) continue;
    const mention = mentionText(consent, facts.hierarchy);
    const because = doubt && why.length === 0 ? { en: `, because ${doubt.en}`, da: `, fordi ${doubt.da}` } : undefined;
    return [
      ...why,
      {
        en: `${because ? 'Here,' : 'So'} ${mention.en} does not count${because?.en ?? ''}.`,
        da: `${because ? 'Her' : 'Derfor'} ses der bort fra ${mention.da}${because?.da ?? ''}.`,
      },
    ];
  }
  return [];
}
