/** Answers and their reasons. A mark is a word and a symbol; colour only repeats them. */
import type { Rule } from '../../../../shared/consent/explanation/explain.ts';
import type { Text } from '../../../../shared/consent/explanation/language.ts';
import type { Indication } from '../../../client/index.ts';
import type { Checked, UnitAnswer } from '../checks.ts';
import type { ListedUnit } from '../register.ts';
import { type Child, h } from './dom.ts';
import { whereabouts } from './format.ts';
import { t } from './language.ts';

const NOT_CHECKED: Text = { en: 'Not checked', da: 'Ikke tjekket' };
const NO_REASON: Text = {
  en: 'Something changed during the check, so the reason is not known. Check again.',
  da: 'Noget blev ændret under tjekket, så begrundelsen kendes ikke. Tjek igen.',
};
const ORPHAN: Text = {
  en: 'A unit above this one is not in the register, so checks treat its place as unknown.',
  da: 'En overordnet enhed findes ikke i SOR, så enhedens placering regnes for ukendt.',
};

const WHY_BLOCKED: Readonly<Record<Rule, Text>> = {
  'no-registration': { en: 'no block', da: 'ingen spærring' },
  'all-data': { en: 'all data is blocked', da: 'alle data er spærret' },
  exception: { en: 'some data is blocked', da: 'nogle data er spærret' },
  'same-unit': { en: 'named in a block', da: 'nævnt i en spærring' },
  'sub-unit': { en: 'part of a blocked unit', da: 'under en spærret enhed' },
  'unit-above': { en: 'above a blocked unit', da: 'over en spærret enhed' },
  period: { en: 'in a blocked period', da: 'i en spærret periode' },
  'doubt-about-user': { en: 'person or workplace not known', da: 'ukendt person eller arbejdssted' },
  'doubt-about-item': { en: 'origin or time not known', da: 'ukendt sted eller tid' },
  'former-place': { en: 'a unit has moved', da: 'en enhed er flyttet' },
  replacement: { en: 'a unit was replaced', da: 'en enhed er erstattet' },
  'former-mapping': { en: 'a code has moved', da: 'en kode er flyttet' },
};

const INDICATIONS: Readonly<Record<Indication, { readonly kind: string; readonly verdict: Text }>> = {
  Positive: { kind: 'allowed', verdict: { en: 'May see all data', da: 'Må se alle data' } },
  Negative: { kind: 'blocked', verdict: { en: 'May see no data', da: 'Må ikke se nogen data' } },
  DataSpecificConsent: {
    kind: 'partly',
    verdict: { en: 'Some data may be blocked', da: 'Nogle data kan være spærret' },
  },
};

export function badge(kind: string, text: Text): HTMLElement {
  return h('span', { class: `badge ${kind}` }, t(text));
}

export function verdictText(answer: Indication): string {
  return t(INDICATIONS[answer].verdict);
}

/** The answer in words, and beside it the value that the service sends. */
export function verdictLine(answer: Indication): HTMLElement {
  const { kind, verdict } = INDICATIONS[answer];
  return h('p', { class: 'answer' }, badge(kind, verdict), ' ', h('code', { class: 'quiet' }, answer));
}

export function foreignersLine(answer: Checked['foreigners']): HTMLElement {
  const text =
    answer === 'Positive'
      ? { en: 'Foreign professionals may see data.', da: 'Udenlandske sundhedspersoner må se data.' }
      : { en: 'Foreign professionals may see no data.', da: 'Udenlandske sundhedspersoner må ikke se data.' };
  return h('p', { class: 'foreigners quiet' }, t(text), ' ', h('code', {}, answer));
}

export function userVerdict(checked: Checked | undefined): Child[] {
  if (!checked) return [h('p', { class: 'answer' }, badge('unknown', NOT_CHECKED))];
  const { answer, reason } = checked.user;
  return [verdictLine(answer), h('p', {}, reason?.because ?? t(NO_REASON)), foreignersLine(checked.foreigners)];
}

export function markBadge({ allowed }: Pick<UnitAnswer, 'allowed'>): HTMLElement {
  return allowed
    ? badge('allowed', { en: 'Allowed', da: 'Tilladt' })
    : badge('blocked', { en: 'Blocked', da: 'Spærret' });
}

function previewBadge({ allowed }: UnitAnswer): HTMLElement {
  return allowed
    ? badge('allowed draft', { en: 'Would be allowed', da: 'Bliver tilladt' })
    : badge('blocked draft', { en: 'Would be blocked', da: 'Bliver spærret' });
}

/** `would` is the unit's mark in a preview. It is shown where it differs. */
export function unitInBrief(mark: UnitAnswer | undefined, would: UnitAnswer | undefined): Child[] {
  if (!mark) return [badge('unknown', NOT_CHECKED)];
  if (would && would.allowed !== mark.allowed) return [markBadge(mark), previewBadge(would)];
  return [h('span', { class: 'why' }, t(whyInBrief(mark))), markBadge(mark)];
}

function whyInBrief({ allowed, lifted, reason }: UnitAnswer): Text {
  if (!reason) return { en: 'check again', da: 'tjek igen' };
  if (lifted) return { en: 'a consent lifts the block', da: 'undtaget ved samtykke' };
  return WHY_BLOCKED[allowed ? 'no-registration' : reason.rule];
}

export function unitInFull(unit: ListedUnit, mark: UnitAnswer | undefined, would: UnitAnswer | undefined): Child[] {
  const because = (sign: HTMLElement, { reason }: UnitAnswer): HTMLElement =>
    h('p', {}, sign, ' ', reason?.because ?? t(NO_REASON));
  return [
    h('h3', {}, unit.name),
    h('small', {}, whereabouts(unit)),
    mark && because(markBadge(mark), mark),
    would && would.allowed !== mark?.allowed && because(previewBadge(would), would),
    unit.orphan && h('p', { class: 'quiet' }, t(ORPHAN)),
  ];
}
