/** Reads a file of the answers that the original service gave. */
import type { DataItem, Professional } from '../../../shared/consent/check.ts';
import type { Indication } from '../../../shared/consent/decision.ts';
import type { CodeSystem, OrganisationCode } from '../../../shared/consent/organisation.ts';
import type { Bytes } from '../../../shared/csv/bytes.ts';
import { type CellType, citizenCell, sorCodeCell, userCell, wordCell } from '../../../shared/csv/cell-types.ts';
import { readCode } from '../../../shared/csv/codes.ts';
import { type Cells, readTable } from '../../../shared/csv/table.ts';
import type { TimeOptions } from '../../../shared/csv/times.ts';
import type { Cpr, Instant } from '../../../shared/identifiers.ts';
import { knownTime } from '../../../shared/values.ts';

export type GivenAnswer = Indication | 'allowed' | 'withheld';

export interface RecordedAnswer {
  readonly line: number;
  readonly citizen: Cpr;
  readonly professional: Professional;
  /** Absent for a user check. */
  readonly item?: DataItem;
  readonly at?: Instant;
  readonly answer: GivenAnswer;
}

const required = ['citizenCPR', 'professional', 'answer'] as const;
const optional = ['onBehalfOf', 'organisation', 'origin', 'created', 'at'] as const;
const people = ['citizenCPR', 'professional', 'onBehalfOf'] as const;
type Column = (typeof required)[number] | (typeof optional)[number];

const answerCell = wordCell<GivenAnswer>({
  positive: 'Positive',
  negative: 'Negative',
  dataspecificconsent: 'DataSpecificConsent',
  allowed: 'allowed',
  withheld: 'withheld',
});

const codeCell: CellType<OrganisationCode> = (value, cell) => {
  const [, system, code = ''] = /^(sor|shak|ydernummer)\s*:\s*(.*)$/i.exec(value) ?? [];
  if (system) return readCode(system.toLowerCase() as CodeSystem, code);
  return { system: 'sor', code: sorCodeCell(value, cell) };
};

/** Throws, with every fault by line and column, unless the whole file is sound. */
export async function readAnswers(
  file: { readonly name: string; readonly bytes: Bytes },
  options: TimeOptions,
): Promise<{ answers: RecordedAnswer[]; warnings: string[] }> {
  const answers: RecordedAnswer[] = [];
  const onRow = (answer: RecordedAnswer): unknown => answers.push(answer);
  const { warnings } = await readTable(file, options, { required, optional, people, read: readRow, onRow });
  if (answers.length === 0) throw new Error(`${file.name} has no answers to compare`);
  return { answers, warnings };
}

function readRow(cells: Cells<Column>): RecordedAnswer | undefined {
  const citizen = cells.required('citizenCPR', citizenCell);
  const cpr = cells.required('professional', userCell);
  const answer = cells.required('answer', answerCell);
  const onBehalfOf = cells.optional('onBehalfOf', userCell);
  const organisation = cells.optional('organisation', codeCell);
  const item = {
    origin: cells.optional('origin', codeCell),
    created: knownTime(cells.optional('created', cells.times.time)),
  };
  const at = knownTime(cells.optional('at', cells.times.time));
  if (!answer) return undefined;

  const isItem = answer === 'allowed' || answer === 'withheld';
  if (!isItem && (item.origin || item.created !== undefined)) {
    cells.refuse(
      'answer',
      'is for a user check, which has no origin or created. Write allowed or withheld for an item',
    );
  }
  if (!citizen || !cpr) return undefined;
  const professional = { cpr, onBehalfOf, organisation };
  return { line: cells.line, citizen, professional, item: isItem ? item : undefined, at, answer };
}
