/** Keeps the tree's marks, the user check and the preview in step with the question and the draft. */
import type { UnitAnswer } from '../checks.ts';
import { call, turns } from './calls.ts';
import { byId, fill } from './dom.ts';
import { currentDraft, timesByField } from './editor.ts';
import { timesRead } from './format.ts';
import { previewInWords } from './preview.ts';
import { showProblem } from './problems.ts';
import { type QuestionForm, readQuestion } from './question.ts';
import { Tree } from './tree.ts';
import { unitInBrief, unitInFull, userVerdict } from './verdicts.ts';

type Marks = ReadonlyMap<string, UnitAnswer>;

const checkTurn = turns();
const previewTurn = turns();
/** As it was last asked. What is still being typed does not count. */
let question: QuestionForm = readQuestion();
let marks: Marks = new Map();
let previewed: Marks = new Map();

export const tree: Tree = new Tree({
  describe: ({ code }) => unitInBrief(marks.get(code), previewed.get(code)),
  onSelect: explainSelected,
  onGrow: () => check(),
});

export function askedQuestion(): QuestionForm {
  return question;
}

/** The answers to the earlier question must not be taken for this one's, nor those still on their way. */
export function pose(next: QuestionForm): void {
  question = next;
  checkTurn();
  previewTurn();
  marks = previewed = new Map();
  fill(byId('verdict'));
  redraw();
}

export async function check({ recorded = false } = {}): Promise<void> {
  const isLatest = checkTurn();
  byId('tree').ariaBusy = 'true';
  void preview();
  const { result, failure } = await call('check', { question, units: tree.codes, recorded });
  if (!isLatest()) return;
  byId('tree').ariaBusy = 'false';
  marks = byUnit(result?.marks);
  showProblem('question-problem', failure);
  fill(byId('verdict'), ...userVerdict(result), ...timesRead({ created: result?.created }));
  redraw();
}

export async function preview(): Promise<void> {
  const isLatest = previewTurn();
  const draft = currentDraft();
  const { result, failure } = draft ? await call('preview', { question, units: tree.codes, draft }) : {};
  if (!isLatest()) return;
  previewed = byUnit(result?.marks);
  showProblem('draft-problem', failure);
  const times = timesRead(result?.terms ? timesByField(result.terms) : {});
  fill(byId('preview'), ...times, ...(result ? previewInWords(result) : []));
  redraw();
}

function byUnit(list: readonly UnitAnswer[] = []): Marks {
  return new Map(list.map((mark) => [mark.unit, mark]));
}

function redraw(): void {
  tree.describeAgain();
  explainSelected();
}

function explainSelected(): void {
  const unit = tree.selected;
  byId('unit').hidden = !unit;
  if (unit) fill(byId('unit-reason'), ...unitInFull(unit, marks.get(unit.code), previewed.get(unit.code)));
}
