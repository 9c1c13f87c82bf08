/** The form in which a registration is added, changed or revoked. */
import type { Text } from '../../../../shared/consent/explanation/language.ts';
import type { Effect, NewTerms } from '../../../../shared/consent/registration.ts';
import type { Sent } from '../inputs.ts';
import type { ShownRegistration } from '../registrations.ts';
import { byId, enteredIn, fill, input } from './dom.ts';
import { fieldTime } from './format.ts';
import { t } from './language.ts';
import { showProblem } from './problems.ts';
import { type NamedUnit, setUnit, unitIn } from './unit-field.ts';

export type SentChange = Sent<'change'>['draft'];
type Terms = Extract<SentChange, { action: 'add' }>['terms'];

export type Subject =
  | { readonly action: 'add'; readonly effect: Effect; readonly origin?: NamedUnit }
  | { readonly action: 'modify' | 'revoke'; readonly registration: ShownRegistration };

const YEAR = 365 * 24 * 60 * 60 * 1000;

const TITLES: Readonly<Record<Subject['action'], Readonly<Record<Effect, Text>>>> = {
  add: { block: { en: 'New block', da: 'Ny spærring' }, consent: { en: 'New consent', da: 'Nyt samtykke' } },
  modify: { block: { en: 'Change block', da: 'Ret spærring' }, consent: { en: 'Change consent', da: 'Ret samtykke' } },
  revoke: {
    block: { en: 'Revoke block', da: 'Ophæv spærring' },
    consent: { en: 'Revoke consent', da: 'Tilbagekald samtykke' },
  },
};
const SAVE: Readonly<Record<Effect, Text>> = {
  block: { en: 'Save block', da: 'Gem spærring' },
  consent: { en: 'Save consent', da: 'Gem samtykke' },
};

const form = byId<HTMLFormElement>('editor');
/** A time field holds only minutes, and no zone. While it is left alone, the exact time stands. */
const exactTimes = new Map<string, number | undefined>();
let subject: Subject | undefined;
let opener: Element | null = null;

export function openEditor(next: Subject): void {
  subject = next;
  opener = document.activeElement;
  const { action } = next;
  const effect = action === 'add' ? next.effect : next.registration.terms.effect;
  form.reset();
  exactTimes.clear();
  if (next.action === 'add') fillNew(next.effect, next.origin);
  else fillFrom(next.registration);

  fill(byId('editor-title'), t(TITLES[action][effect]));
  fill(byId('editor-subject'), next.action === 'revoke' && next.registration.text);
  fill(byId('save'), t(action === 'revoke' ? TITLES.revoke[effect] : SAVE[effect]));
  fill(byId('preview'));
  showProblem('draft-problem', undefined);
  showProblem('save-problem', undefined);
  input('valid-to').required = effect === 'consent';
  form.hidden = false;
  showRelevantFields();
  byId(action === 'revoke' ? 'save' : 'who').focus();
}

export function closeEditor(): void {
  const focused = form.contains(document.activeElement);
  subject = undefined;
  form.hidden = true;
  if (focused) (opener instanceof HTMLElement && opener.isConnected ? opener : byId('add-block')).focus();
}

/** `undefined` while the form is closed. */
export function currentDraft(): SentChange | undefined {
  if (!subject) return undefined;
  if (subject.action === 'add') return { action: 'add', terms: readTerms(subject.effect) };
  const { id, terms } = subject.registration;
  return subject.action === 'modify'
    ? { action: 'modify', id, terms: readTerms(terms.effect) }
    : { action: 'revoke', id };
}

export function showRelevantFields(): void {
  const who = enteredIn('who');
  const relevant = {
    terms: subject?.action !== 'revoke',
    'for-person': who === 'person',
    'for-organisation': who === 'organisation',
    'for-data': who !== 'foreigners',
    'for-specific': enteredIn('what') === 'specific',
    'for-origin': enteredIn('what-unit') !== undefined,
  };
  for (const [id, shown] of Object.entries(relevant)) {
    Object.assign(byId<HTMLFieldSetElement>(id), { hidden: !shown, disabled: !shown });
  }
}

function fillNew(effect: Effect, origin: NamedUnit | undefined): void {
  input('who').value = effect === 'consent' ? 'person' : 'anybody';
  input('who-cpr').value = input('professional').value;
  input('who-unit').value = input('organisation').value;
  input('what').value = origin ? 'specific' : 'all';
  setUnit('what-unit', origin);
  // A block that is too narrow, and a consent that is too wide, would both open data that the citizen meant to protect.
  for (const id of ['who-sub-units', 'what-sub-units']) input(id).checked = effect === 'block';
  if (effect === 'consent') input('valid-to').value = fieldTime(Date.now() + YEAR);
}

function fillFrom({ terms, units }: ShownRegistration): void {
  const { who, what } = terms;
  const { origin } = what.kind === 'specific' ? what : {};
  input('who').value = who.kind;
  input('who-cpr').value = who.kind === 'person' ? who.cpr : '';
  input('what').value = what.kind;
  for (const [part, scope] of Object.entries({ who: who.kind === 'organisation' ? who : undefined, what: origin })) {
    setUnit(
      `${part}-unit`,
      units.find(({ code }) => code === scope?.unit),
    );
    input(`${part}-sub-units`).checked = scope?.subUnits ?? terms.effect === 'block';
  }
  for (const [id, instant] of Object.entries(timesByField(terms))) {
    exactTimes.set(id, instant);
    input(id).value = instant === undefined ? '' : fieldTime(instant);
  }
}

export function timesByField({ what, validFrom, validTo }: NewTerms): Record<string, number | undefined> {
  const { from, to } = (what.kind === 'specific' && what.period) || {};
  return { 'made-from': from, 'made-to': to, 'valid-from': validFrom, 'valid-to': validTo };
}

function readTerms(effect: Effect): Terms {
  const who = readWho();
  const what = who.kind === 'foreigners' || enteredIn('what') === 'all' ? { kind: 'all' as const } : readSpecificData();
  return { effect, who, what, validFrom: timeIn('valid-from'), validTo: timeIn('valid-to') };
}

function readWho(): Terms['who'] {
  const kind = enteredIn('who') as Terms['who']['kind'];
  if (kind === 'person') return { kind, cpr: enteredIn('who-cpr') ?? '' };
  if (kind === 'organisation') {
    return { kind, unit: unitIn('who-unit') ?? '', subUnits: input('who-sub-units').checked };
  }
  return { kind };
}

function readSpecificData(): Terms['what'] {
  const [unit, from, to] = [unitIn('what-unit'), timeIn('made-from'), timeIn('made-to')];
  return {
    kind: 'specific',
    origin: unit ? { unit, subUnits: input('what-sub-units').checked } : undefined,
    period: from || to ? { from, to } : undefined,
  };
}

function timeIn(id: string): string | undefined {
  const exact = exactTimes.get(id);
  const untouched = exact !== undefined && fieldTime(exact) === enteredIn(id);
  return untouched ? new Date(exact).toISOString().replace(/^\+0*/, '') : enteredIn(id);
}
