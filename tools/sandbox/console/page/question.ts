/** The question, and who acts. Both outlive a reload, in the tab's own storage, so no CPR number enters the address. */
import type { Setup } from '../api.ts';
import type { Sent } from '../inputs.ts';
import { byId, enteredIn, input } from './dom.ts';
import { fieldTime } from './format.ts';
import { setUnit, unitIn } from './unit-field.ts';

export type QuestionForm = Sent<'check'>['question'];

const FIELDS = ['citizen', 'professional', 'on-behalf-of', 'organisation', 'created', 'author', 'administrator'];

export function readQuestion(): QuestionForm {
  return {
    citizen: enteredIn('citizen') ?? '',
    professional: enteredIn('professional'),
    onBehalfOf: enteredIn('on-behalf-of'),
    organisation: unitIn('organisation'),
    created: enteredIn('created'),
  };
}

/** Who makes the changes. An empty number is for the server to refuse, since no number would mean the citizen. */
export function readAuthor(): Pick<Sent<'change'>, 'professional' | 'administrator'> {
  const role = input('author').value;
  return role === 'citizen' ? {} : { [role]: enteredIn(role) ?? '' };
}

export function showAuthor(): void {
  byId('for-administrator').hidden = input('author').value !== 'administrator';
}

export function rememberQuestion(): void {
  for (const id of FIELDS) sessionStorage.setItem(id, input(id).value);
}

export function fillQuestion({ citizen, professional, administrator, organisation }: Setup): void {
  input('citizen').value = citizen;
  input('professional').value = professional;
  input('administrator').value = administrator;
  input('created').value = fieldTime(Date.now());
  setUnit('organisation', organisation);
  for (const id of FIELDS) input(id).value = sessionStorage.getItem(id) ?? input(id).value;
  showAuthor();
}
