/** Runs recorded answers through the decision. It only reads, so it leaves no look-up records. */
import { forEachConcurrently } from '../../../shared/concurrently.ts';
import { type Change, type Standing, standingAt } from '../../../shared/consent/change.ts';
import { checkData, checkUser } from '../../../shared/consent/check.ts';
import type { Facts } from '../../../shared/consent/decision.ts';
import { explainData, explainUser, type Reason } from '../../../shared/consent/explanation/explain.ts';
import { type Registration, unitsNamed } from '../../../shared/consent/registration.ts';
import type { Cpr } from '../../../shared/identifiers.ts';
import { chunksOf, grouped } from '../../../shared/lists.ts';
import { namedExcerpt } from '../../../shared/sor/excerpt.ts';
import { readSnapshot, snapshotKey } from '../../../shared/store/consent-items.ts';
import { readHistory } from '../../../shared/store/consents.ts';
import { getAll, LONG_TIME_OUT } from '../../../shared/store/dynamo.ts';
import { excerptOf, type SorReader, sorReader } from '../../../shared/store/sor.ts';
import type { Tables } from '../../../shared/store/tables.ts';
import type { GivenAnswer, RecordedAnswer } from './answers-file.ts';

const CITIZENS_PER_READ = 100;
const READS_AT_ONCE = 16;
const NO_UNITS = excerptOf(new Map());

/** DataSpecificConsent makes the caller ask about each item, so it withholds more than Positive and less than Negative. */
const STRICTNESS: Readonly<Record<GivenAnswer, number>> = {
  Positive: 0,
  allowed: 0,
  DataSpecificConsent: 1,
  Negative: 2,
  withheld: 2,
};

export interface Difference extends Pick<Reason, 'rule' | 'registration'>, Pick<Standing, 'importedLater'> {
  readonly recorded: RecordedAnswer;
  readonly ours: GivenAnswer;
  readonly direction: 'allows more' | 'withholds more';
}

/** Returns the answers that differ from ours, in the file's order. */
export async function findDifferences(
  answers: readonly RecordedAnswer[],
  tables: Pick<Tables, 'consent' | 'sor'>,
  onProgress: (done: number, total: number) => void,
): Promise<Difference[]> {
  const sor = sorReader(tables.sor);
  const now = Date.now();
  const differences: Difference[] = [];
  let done = 0;

  async function compareCitizens(citizens: readonly [Cpr, RecordedAnswer[]][]): Promise<void> {
    const keys = citizens.map(([citizen]) => snapshotKey(citizen));
    const found = await getAll(tables.consent, keys, LONG_TIME_OUT);
    const items = new Map(found.map((item) => [item.pk?.S, item]));
    for (const [citizen, rows] of citizens) {
      const latest = readSnapshot(items.get(citizen));
      let history: readonly Change[] | undefined;
      for (const recorded of rows) {
        let standing: Standing = { registrations: latest.registrations, importedLater: [] };
        if (recorded.at !== undefined && recorded.at < latest.changedAt) {
          history ??= await readHistory(tables.consent, citizen);
          standing = standingAt(history, recorded.at);
        }
        const { registrations, importedLater } = standing;
        const hierarchy = await registerFor(recorded, registrations, sor);
        const difference = differenceFrom(recorded, { registrations, hierarchy, now: recorded.at ?? now });
        if (difference) differences.push({ ...difference, importedLater });
        onProgress(++done, answers.length);
      }
    }
  }

  const byCitizen = [...grouped(answers, ({ citizen }) => citizen)];
  await forEachConcurrently(chunksOf(byCitizen, CITIZENS_PER_READ), READS_AT_ONCE, compareCitizens);
  return differences.sort((a, b) => a.recorded.line - b.recorded.line);
}

async function registerFor(
  { professional, item, at }: RecordedAnswer,
  registrations: readonly Registration[],
  sor: SorReader,
): Promise<Facts['hierarchy']> {
  if (registrations.flatMap(unitsNamed).length === 0) return NO_UNITS;
  return namedExcerpt(sor, registrations, [professional.organisation ?? [], item?.origin ?? []].flat(), at);
}

function differenceFrom(recorded: RecordedAnswer, facts: Facts): Omit<Difference, 'importedLater'> | undefined {
  const ours = ourAnswer(recorded, facts);
  const { professional, item, answer } = recorded;
  if (ours === answer) return undefined;
  const { rule, registration } = item ? explainData(facts, professional)(item) : explainUser(facts, professional);
  const direction = STRICTNESS[ours] < STRICTNESS[answer] ? 'allows more' : 'withholds more';
  return { recorded, ours, direction, rule, registration };
}

function ourAnswer({ professional, item }: RecordedAnswer, facts: Facts): GivenAnswer {
  if (!item) return checkUser(facts, professional).answer;
  return checkData(facts, professional)(item).answer ? 'allowed' : 'withheld';
}
