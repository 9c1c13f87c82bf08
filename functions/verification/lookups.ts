/** Records who made a check. Care must not wait for that, so a record that cannot be written only raises an alarm. */
import { within } from '../../shared/concurrently.ts';
import type { Lookup } from '../../shared/consent/lookup.ts';
import { type Call, type Dependencies, sourceOfCall } from '../../shared/gateway/service.ts';
import { NOBODY } from '../../shared/identifiers.ts';
import type { CheckRequest } from '../../shared/messages/verification.ts';
import type { Hsuid } from '../../shared/security/hsuid.ts';
import { writeLookup } from '../../shared/store/lookups.ts';
import { describeError } from '../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../shared/time.ts';

export const UNRECORDED_METRIC = 'UnrecordedChecks';

/** How long a check waits for its record. A write that is still under way then may yet succeed. */
const LONGEST_WAIT = SECOND;

/** Writes the check's record. It never rejects. */
export type Recorder = (result: Pick<Lookup, 'outcome' | 'lifted'>) => Promise<void>;

export function recorderFor(
  { tables, settings, telemetry }: Dependencies,
  call: Call,
  question: CheckRequest,
  hsuid: Hsuid | undefined,
): Recorder {
  return async (result) => {
    const { citizen, operation } = question;
    const override = hsuid?.override ?? false;
    const by = askerOf(call, question, hsuid);
    const lookup: Lookup = { citizen, at: call.now, kind: 'check', operation, by, override, ...result };
    await within(LONGEST_WAIT, writeLookup(tables.lookup, lookup, settings.lookupRetentionDays)).catch((error) => {
      telemetry.metric(UNRECORDED_METRIC, 1);
      telemetry.log('error', 'check not recorded', {
        cvr: call.caller.cvr,
        flowId: call.flowId,
        consentOverride: override,
        error: describeError(error),
      });
    });
  };
}

function askerOf(call: Call, question: CheckRequest, hsuid: Hsuid | undefined): Lookup['by'] {
  const source = sourceOfCall(call, hsuid);
  const role = hsuid?.role ?? 'professional';
  // A citizen who asks what a professional would see is not that professional.
  const professional = role === 'professional' && 'professional' in question ? question.professional : undefined;
  const { credential } = call.caller;
  // A check for a foreign professional needs no HSUID header, but a user card still says who asked.
  const cpr = hsuid?.actingUser ?? (credential.kind === 'user card' ? credential.cpr : undefined);
  const named = professional?.onBehalfOf;
  const responsible = named === NOBODY ? (hsuid?.responsibleUser ?? named) : (named ?? hsuid?.responsibleUser);
  return {
    role,
    cpr,
    responsible: responsible === cpr ? undefined : responsible,
    ...source,
    organisation: professional?.organisation ?? source.organisation,
  };
}
