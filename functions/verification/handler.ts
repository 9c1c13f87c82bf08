import { isDeepStrictEqual } from 'node:util';
import { within } from '../../shared/concurrently.ts';
import { inForce } from '../../shared/consent/registration.ts';
import { type GatewayHandler, soapHandler } from '../../shared/gateway/handler.ts';
import type { Call, Dependencies } from '../../shared/gateway/service.ts';
import type { Instant } from '../../shared/identifiers.ts';
import { type CheckRequest, earlyItemReader, readCheckRequest } from '../../shared/messages/verification.ts';
import { dgws } from '../../shared/security/dgws.ts';
import { readHsuid } from '../../shared/security/hsuid.ts';
import { payloadOf } from '../../shared/soap/envelope.ts';
import { readRegistrations } from '../../shared/store/consents.ts';
import { sorReader } from '../../shared/store/sor.ts';
import { describeError } from '../../shared/telemetry/telemetry.ts';
import { SECOND } from '../../shared/time.ts';
import type { Markup } from '../../shared/xml/write.ts';
import { authoriseCheck, liftsBlocks } from './access.ts';
import { answerQuestion, answerWithEverything, type CheckResult } from './checks.ts';
import { serveHealth } from './health.ts';
import { type Recorder, recorderFor } from './lookups.ts';

export const OVERRIDES_METRIC = 'Overrides';

/** How long an override waits to learn whether it lifts a block. The answer does not depend on that. */
const OVERRIDE_WAIT = 2 * SECOND;

export function verificationHandler(dependencies: Dependencies): GatewayHandler {
  const { tables, settings, telemetry } = dependencies;
  const profile = dgws();
  const sor = sorReader(tables.sor);

  async function serve(call: Call): Promise<Markup> {
    const { envelope, caller, notes, mayOverride } = call;
    const question = readCheckRequest(payloadOf(envelope));
    notes.operation = question.operation;
    const hsuid = readHsuid(envelope);
    const isOverride = hsuid?.override ?? false;
    if (isOverride) notes.consentOverride = true;
    authoriseCheck(question, caller.credential, hsuid);

    const record = recorderFor(dependencies, call, question, hsuid);
    const isRecorded =
      settings.recordChecks === 'all' || (isOverride && (mayOverride || settings.recordChecks !== 'off'));
    if (isOverride && mayOverride) telemetry.metric(OVERRIDES_METRIC, 1);
    const response = await (mayOverride && liftsBlocks(question, hsuid)
      ? override(call, question, record)
      : check(call, question, record, isRecorded));
    // The log does not say what the answer was: with the caller's flow id, that would tell who has a block.
    notes.outcome = 'answered';
    return response;
  }

  async function check({ now }: Call, question: CheckRequest, record: Recorder, isRecorded: boolean): Promise<Markup> {
    // A record that needs no outcome is written beside the read.
    const isWrittenAfter = settings.recordChecks === 'blocked';
    let recorded = isRecorded && !isWrittenAfter ? record({}) : undefined;
    try {
      const { response, outcome, hasBlock } = await decide(question, now);
      if (isWrittenAfter && hasBlock) recorded = record({ outcome });
      return response;
    } finally {
      // Lambda freezes the function once it has responded, even with a fault.
      await (recorded ?? (isRecorded && record({})));
    }
  }

  async function override({ now }: Call, question: CheckRequest, record: Recorder): Promise<Markup> {
    const { response, outcome } = answerWithEverything(question);
    const otherwise = await within(OVERRIDE_WAIT, decide(question, now)).catch((error: unknown) => {
      telemetry.log('error', 'override without the registrations', { error: describeError(error) });
    });
    await record({
      outcome: settings.recordChecks === 'blocked' && otherwise?.hasBlock ? outcome : undefined,
      lifted: isDeepStrictEqual(otherwise?.outcome, outcome) ? undefined : true,
    });
    return response;
  }

  async function decide(question: CheckRequest, now: Instant): Promise<CheckResult & { hasBlock: boolean }> {
    const registrations = await readRegistrations(tables.consent, question.citizen);
    const hasBlock = registrations.some((each) => each.effect === 'block' && inForce(each, now));
    return { ...(await answerQuestion(question, registrations, sor, now)), hasBlock };
  }

  return soapHandler(
    { name: 'verification', newEarlyReader: earlyItemReader, profileOf: () => profile, serve },
    dependencies,
  ).use(serveHealth(dependencies));
}
