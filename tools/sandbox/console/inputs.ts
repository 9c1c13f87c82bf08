/** What the page may send. */
import { z } from 'zod';
import { LANGUAGES, type Text } from '../../../shared/consent/explanation/language.ts';
import { type Instant, NOBODY, parseRegistrationId, parseSorCode } from '../../../shared/identifiers.ts';
import { LIMITS } from '../../../shared/limits.ts';
import { CITIZEN, CPR, USER } from '../../../shared/soap/fields.ts';
import { type End, endAt, instantAt, readTime } from '../../../shared/typed-time.ts';
import { knownTime } from '../../../shared/values.ts';
import { ADVICE } from './problems.ts';

function parsed<T>(parse: (text: string) => T | undefined, advice: Text): z.ZodType<T, string> {
  return z.string().transform((text, context) => orAdvice(parse(text.trim()), advice, context));
}

function orAdvice<T>(value: T | undefined, advice: Text, { issues, value: input }: z.core.ParsePayload): T {
  if (value === undefined) issues.push({ code: 'custom', params: { advice }, input });
  return value ?? z.NEVER;
}

const citizen = parsed(CITIZEN.parse, ADVICE.citizen);
const cpr = parsed(CPR.parse, ADVICE.cpr);
const professional = parsed(USER.parse, ADVICE.cpr);
const unit = parsed(parseSorCode, ADVICE.unit);
const id = parsed(parseRegistrationId, ADVICE.id);
const typedTime = parsed(readTime, ADVICE.time);
const time = typedTime.transform(instantAt);
/** A date alone includes that whole day, for a consent too, since the page shows the time that it comes to. */
const end = (kind: End): z.ZodType<Instant, string> =>
  typedTime.transform((typed, context) => orAdvice(endAt(typed, kind, { wholeDay: true }), ADVICE.end, context));

const scope = { unit, subUnits: z.boolean() };

const terms = z.strictObject({
  effect: z.enum(['block', 'consent']),
  who: z.discriminatedUnion('kind', [
    z.strictObject({ kind: z.literal(['anybody', 'foreigners']) }),
    z.strictObject({ kind: z.literal('person'), cpr }),
    z.strictObject({ kind: z.literal('organisation'), ...scope }),
  ]),
  what: z.discriminatedUnion('kind', [
    z.strictObject({ kind: z.literal('all') }),
    z
      .strictObject({
        kind: z.literal('specific'),
        origin: z.strictObject(scope).optional(),
        period: z.strictObject({ from: time.optional(), to: end('period').optional() }).optional(),
      })
      .refine(({ origin, period }) => (origin ?? period?.from ?? period?.to) !== undefined, {
        params: { advice: ADVICE.specific },
        path: ['origin', 'unit'],
      }),
  ]),
  /** Now, unless given. */
  validFrom: time.optional(),
  validTo: end('validity').optional(),
});

const draft = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('add'), terms }),
  z.strictObject({ action: z.literal('modify'), id, terms }),
  z.strictObject({ action: z.literal('revoke'), id }),
]);

const question = z.strictObject({
  citizen,
  professional: professional.default(NOBODY),
  onBehalfOf: professional.optional(),
  organisation: unit.optional(),
  created: time.transform(knownTime).optional(),
});

const units = z.array(unit).max(LIMITS.dataItems);

export const INPUTS = {
  setup: z.strictObject({}),
  /** The top of the tree, open down to the units in focus. It does not wait for the whole register. */
  outline: z.strictObject({ focus: units }),
  /** The matches of a search, or else a unit's children, or else the roots. */
  units: z.strictObject({
    search: z.string().max(200).optional(),
    parent: unit.optional(),
    offset: z.int().min(0),
    focus: units.optional(),
  }),
  registrations: z.strictObject({ citizen }),
  history: z.strictObject({ citizen }),
  /** With `recorded`, the checks are sent as any client's are, and so they enter the journal. */
  check: z.strictObject({ question, units, recorded: z.boolean().optional() }),
  preview: z.strictObject({ question, units, draft }),
  /** Made by the citizen, unless an administrator or a professional is given. */
  change: z.strictObject({ citizen, administrator: cpr.optional(), professional: cpr.optional(), draft }),
  calls: z.strictObject({}),
  call: z.strictObject({ number: z.int().min(1) }),
};

/** The fields of the form that opens the report. */
export const REPORT_FORM = z.object({ citizen, language: z.enum(LANGUAGES) });

export type CallName = keyof typeof INPUTS;
export type Sent<Name extends CallName> = z.input<(typeof INPUTS)[Name]>;
export type Input<Name extends CallName> = z.output<(typeof INPUTS)[Name]>;

export type Question = Input<'check'>['question'];
export type PlannedChange = Input<'change'>['draft'];
