import { checkUser, codesNeeded, type Professional } from '../../shared/consent/check.ts';
import { decideForeigners, type Facts, type Indication } from '../../shared/consent/decision.ts';
import { withheldItems } from '../../shared/consent/long-list/list-check.ts';
import { TooManySteps } from '../../shared/consent/long-list/steps.ts';
import type { CheckOutcome } from '../../shared/consent/lookup.ts';
import type { Registration } from '../../shared/consent/registration.ts';
import { Fault } from '../../shared/fault.ts';
import type { Instant } from '../../shared/identifiers.ts';
import {
  type CheckRequest,
  type IdentifiedItem,
  NAMES,
  writeAllowedItems,
  writeIndication,
} from '../../shared/messages/verification.ts';
import type { SorReader } from '../../shared/store/sor.ts';
import type { Markup } from '../../shared/xml/write.ts';

export interface CheckResult {
  readonly response: Markup;
  readonly outcome: CheckOutcome;
}

export async function answerQuestion(
  question: CheckRequest,
  registrations: readonly Registration[],
  sor: SorReader,
  now: Instant,
): Promise<CheckResult> {
  if (question.operation === NAMES.foreignersCheck) return indicating(question, decideForeigners(registrations, now));
  const { operation, professional } = question;
  const items = operation === NAMES.dataCheck ? question.items : [];
  const hierarchy = await sor.read(codesNeeded(registrations, professional, items, now));
  const facts = { registrations, hierarchy, now };
  return operation === NAMES.userCheck
    ? indicating(question, checkUser(facts, professional).answer)
    : allowing(items, withheldAmong(items, facts, professional));
}

/** What an emergency override gets. */
export function answerWithEverything(question: CheckRequest): CheckResult {
  return 'items' in question ? allowing(question.items, []) : indicating(question, 'Positive');
}

function indicating({ operation }: CheckRequest, indication: Indication): CheckResult {
  return { response: writeIndication(operation, indication), outcome: { indication } };
}

/** In the request's order. An identifier that occurs twice is returned once, and only if all its items are allowed. */
function allowing(items: readonly IdentifiedItem[], withheld: readonly IdentifiedItem[]): CheckResult {
  const allowed = new Set(items.map(({ identifier }) => identifier));
  const asked = allowed.size;
  for (const { identifier } of withheld) allowed.delete(identifier);
  const outcome = { allowed: allowed.size, withheld: asked - allowed.size };
  return { response: writeAllowedItems([...allowed]), outcome };
}

function withheldAmong(items: readonly IdentifiedItem[], facts: Facts, professional: Professional): IdentifiedItem[] {
  try {
    return withheldItems(facts, professional, items);
  } catch (error) {
    if (!(error instanceof TooManySteps)) throw error;
    throw new Fault('limit_exceeded', 'The items have too many different origins for one check; ask about fewer');
  }
}
