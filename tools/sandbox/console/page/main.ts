/** Connects the parts of the page. */
import type { Setup } from '../api.ts';
import { refreshActivity, setUpActivity } from './activity.ts';
import { askedQuestion, check, pose, preview, tree } from './answers.ts';
import { call, turns, whenSettled } from './calls.ts';
import { byId, enteredIn, fill, input, on } from './dom.ts';
import { closeEditor, currentDraft, openEditor, type Subject, showRelevantFields } from './editor.ts';
import { language, switchLanguage } from './language.ts';
import { showProblem } from './problems.ts';
import { fillQuestion, readAuthor, readQuestion, rememberQuestion, showAuthor } from './question.ts';
import { type RegistrationActions, showRegistrations } from './registrations.ts';
import { translatePage } from './texts.ts';
import { setUnit, suggestUnits } from './unit-field.ts';

const POLL_INTERVAL = 1000;
/** A citizen's registrations can name a thousand units. The others are reached by their links. */
const UNITS_IN_FOCUS = 20;

const readTurn = turns();
const actions: RegistrationActions = { edit, showUnit };
/** The registrations that the answers on the page are for, as text. `undefined` until they have been read. */
let shown: string | undefined;
/** The units that the tree opens on. */
let focus: string[] | undefined;
let saving = false;

/** Reads the registrations, and checks again if they have changed. So another client's change shows by itself. */
async function refresh(): Promise<void> {
  const isLatest = readTurn();
  const { citizen, organisation = '' } = askedQuestion();
  const [{ result, failure }] = await Promise.all([call('registrations', { citizen }), refreshActivity(citizen)]);
  const read = JSON.stringify(result ?? failure);
  if (!isLatest() || read === shown) return;
  shown = read;
  showRegistrations(result, actions);
  // A mistake in the citizen's number is shown at its field.
  showProblem('records-problem', failure?.field ? undefined : failure);

  const named = result?.flatMap(({ state, units }) => (state === 'ended' ? [] : units.map(({ code }) => code))) ?? [];
  const next = named.length > 0 ? [...new Set(named)].slice(0, UNITS_IN_FOCUS) : (organisation.match(/^\d+$/) ?? []);
  if (String(next) === focus?.toString()) return check();
  focus = [...next];
  await tree.show({ search: enteredIn('search'), focus });
}

async function ask(): Promise<void> {
  const question = readQuestion();
  if (question.citizen !== askedQuestion().citizen) {
    closeEditor();
    showRegistrations(undefined, actions);
  }
  rememberQuestion();
  pose(question);
  shown = undefined;
  await refresh();
}

function questionIsNew(): boolean {
  return JSON.stringify(readQuestion()) !== JSON.stringify(askedQuestion());
}

function showUnit(code: string): void {
  input('search').value = '';
  void tree.show({ focus: [code, ...(focus ?? [])] }, code);
}

function edit(subject: Subject): void {
  openEditor(subject);
  void preview();
}

function cancel(): void {
  closeEditor();
  void preview();
}

async function save(): Promise<void> {
  const draft = currentDraft();
  if (!draft || saving) return;
  saving = true;
  const { failure } = await call('change', { citizen: askedQuestion().citizen, draft, ...readAuthor() });
  saving = false;
  showProblem(failure?.field ? 'draft-problem' : 'save-problem', failure)?.focus();
  if (failure) return;
  closeEditor();
  shown = undefined;
  await refresh();
}

async function start(setup: Setup): Promise<void> {
  fillQuestion(setup);
  setUpActivity(setup, () => void refreshActivity(askedQuestion().citizen));
  fill(byId('checks-note'), setup.checksNote);
  byId('examples').hidden = !setup.examples;
  for (const [name, citizen] of Object.entries(setup.examples ?? {})) {
    on(`example-${name}`, 'click', () => {
      input('citizen').value = citizen;
      return ask();
    });
  }
  pose(readQuestion());
  byId('main').inert = false;
  for (;;) {
    if (!document.hidden || shown === undefined) await refresh();
    await new Promise((resolve) => setTimeout(resolve, POLL_INTERVAL));
  }
}

translatePage();
on('language', 'click', switchLanguage);
for (const id of ['organisation', 'who-unit', 'what-unit']) suggestUnits(id);

// Enter in a field that was changed is both of these events, and is one question.
on('question', 'change', () => questionIsNew() && ask());
on('question', 'submit', () => (questionIsNew() || shown !== undefined) && ask());
on('acting', 'change', () => {
  showAuthor();
  rememberQuestion();
});
byId('report').addEventListener('submit', () => {
  input('report-citizen').value = readQuestion().citizen;
  input('report-language').value = language;
});
on('send-checks', 'click', () => check({ recorded: true }));

const search = whenSettled(() => tree.show({ search: enteredIn('search'), focus }));
on('search', 'input', search);
on('search', 'keydown', (event) => {
  if (event.key !== 'ArrowDown') return;
  event.preventDefault();
  tree.focus();
});

for (const effect of ['block', 'consent'] as const) {
  on(`add-${effect}`, 'click', () => edit({ action: 'add', effect }));
  on(`${effect}-unit`, 'click', () => edit({ action: 'add', effect, origin: tree.selected }));
}
on('work-here', 'click', () => {
  setUnit('organisation', tree.selected);
  return ask();
});

const previewSoon = whenSettled(preview);
for (const type of ['input', 'change'] as const) {
  on('editor', type, showRelevantFields);
  on('editor', type, previewSoon);
}
on('editor', 'submit', save);
on('editor', 'keydown', ({ key }) => key === 'Escape' && cancel());
on('cancel', 'click', cancel);

const { result: setup, failure } = await call('setup', {});
if (setup) void start(setup);
else showProblem('question-problem', failure);
