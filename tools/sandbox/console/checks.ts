/** The answers are the verification service's. The reasons, which it never gives, come from the tables. */
import { checkData, type DataItem, type Professional } from '../../../shared/consent/check.ts';
import type { Facts, Indication } from '../../../shared/consent/decision.ts';
import {
  explainData,
  explainUser,
  type ItemExplanation,
  type Reason,
  withoutConsents,
} from '../../../shared/consent/explanation/explain.ts';
import type { Language } from '../../../shared/consent/explanation/language.ts';
import type { Instant, SorCode } from '../../../shared/identifiers.ts';
import type { Client } from '../../client/index.ts';
import type { Input, Question } from './inputs.ts';

/** A reason is `null` if it is for another answer than the service's: something changed between the two. */
export interface UnitAnswer {
  readonly unit: SorCode;
  readonly allowed: boolean;
  /** It is allowed only because a consent lifts a block. */
  readonly lifted: boolean;
  readonly reason: ItemExplanation | null;
}

export interface Checked {
  /** The items' time, as it was read. */
  readonly created?: Instant;
  readonly user: { readonly answer: Indication; readonly reason: Reason | null };
  readonly foreigners: 'Positive' | 'Negative';
  readonly marks: readonly UnitAnswer[];
}

export async function check(
  client: Client,
  { question, units }: Input<'check'>,
  facts: Facts,
  language: Language,
): Promise<Checked> {
  const { citizen, professional, onBehalfOf, organisation } = question;
  const asked = { citizen, professional, onBehalfOf, organisation: organisation && { sor: organisation } };
  const created = question.created === undefined ? undefined : new Date(question.created);
  const items = units.map((sor) => ({ id: sor, origin: { sor }, created }));

  const answer = await client.checkUser(asked);
  const allowed = new Set(await client.checkData({ ...asked, items }));
  const foreigners = await client.checkForeigners(citizen);

  const user = explainUser(facts, professionalIn(question), language);
  return {
    created: question.created,
    user: { answer, reason: user.answer === answer ? user : null },
    foreigners,
    marks: units
      .map(marker(facts, question, language))
      .map((mark) =>
        mark.allowed === allowed.has(mark.unit)
          ? mark
          : { ...mark, allowed: !mark.allowed, lifted: false, reason: null },
      ),
  };
}

/** Returns the function that marks a unit by the facts alone. */
export function marker(facts: Facts, question: Question, language: Language): (unit: SorCode) => UnitAnswer {
  const explain = explainData(facts, professionalIn(question), language);
  const ruleOnBlocks = checkData(withoutConsents(facts), professionalIn(question));
  return (unit) => {
    const item = itemFrom(unit, question);
    const reason = explain(item);
    return { unit, allowed: reason.allowed, lifted: reason.allowed && !ruleOnBlocks(item).answer, reason };
  };
}

export function professionalIn({ professional, onBehalfOf, organisation }: Question): Professional {
  return { cpr: professional, onBehalfOf, organisation: organisation && { system: 'sor', code: organisation } };
}

export function itemFrom(code: SorCode, { created }: Question): DataItem {
  return { origin: { system: 'sor', code }, created };
}
