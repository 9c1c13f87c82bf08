/** The way of every SOAP call: bytes, envelope, authenticated caller, the service's own work, answer. */
import middy, { type MiddlewareObj, type MiddyfiedHandler } from '@middy/core';
import type { APIGatewayProxyEvent, APIGatewayProxyResult, Context } from 'aws-lambda';
import { cached } from '../cached.ts';
import { type Endpoint, endpointsOf } from '../endpoints.ts';
import { Fault } from '../fault.ts';
import type { Instant } from '../identifiers.ts';
import { authorise } from '../security/agreement.ts';
import type { ResponseWriter, SecurityProfile } from '../security/profile.ts';
import { requireUnderstood } from '../soap/envelope.ts';
import { ACCESS_MAX_AGE, readAccess } from '../store/access.ts';
import { describeError, type LogFields } from '../telemetry/telemetry.ts';
import { SECOND } from '../time.ts';
import { toDocument } from '../xml/write.ts';
import { serveContract } from './contract.ts';
import { answerResult, requestEnvelope, result, textResult } from './event.ts';
import type { Dependencies, Notes, Service } from './service.ts';

export type GatewayHandler = MiddyfiedHandler<APIGatewayProxyEvent, APIGatewayProxyResult, Error, Context>;
type Middleware = MiddlewareObj<APIGatewayProxyEvent, APIGatewayProxyResult>;

/** How far a call has come, so that a fault can be addressed and logged wherever it arises. */
interface Progress {
  readonly endpoint: Endpoint;
  readonly profile: SecurityProfile;
  readonly now: Instant;
  readonly began: number;
  readonly notes: Notes;
  writer?: ResponseWriter;
}

export function soapHandler(service: Service, dependencies: Dependencies): GatewayHandler {
  const { tables, settings, clock, telemetry, wsdlFolder } = dependencies;
  const access = cached(ACCESS_MAX_AGE, () => readAccess(tables.access));
  const endpoints = endpointsOf(service.name);
  const calls = new WeakMap<Context, Progress>();

  async function handle(
    event: APIGatewayProxyEvent,
    context: Context,
    { signal }: { signal: AbortSignal },
  ): Promise<APIGatewayProxyResult> {
    const endpoint = endpoints.find(({ path }) => path === event.resource);
    if (!endpoint) return textResult(404, 'There is no such endpoint');
    const profile = service.profileOf(endpoint);
    const progress: Progress = { endpoint, profile, now: clock(), began: performance.now(), notes: {} };
    const { now, notes } = progress;
    calls.set(context, progress);

    if (event.httpMethod !== 'POST') throw new Fault('illegal_http_method', 'Use POST, or GET with ?wsdl');
    const envelope = requestEnvelope(event, profile.maxRequestBytes, service.newEarlyReader?.());
    const writer = profile.open(envelope, now);
    progress.writer = writer;
    requireUnderstood(envelope, profile.understood);

    const { pins, whitelists } = await access.get();
    const { caller, messageId } = profile.authenticate(envelope, { pins, allowSha1: settings.allowSha1 }, now);
    notes.cvr = caller.cvr;
    authorise(whitelists[service.name].has(caller.cvr), `CVR ${caller.cvr} is not whitelisted for ${service.name}`);

    const wrapResponse = await writer.prepareAnswer();
    const { flowId } = writer;
    const mayOverride = whitelists.override.has(caller.cvr);
    const payload = await service.serve({
      endpoint,
      envelope,
      caller,
      mayOverride,
      messageId,
      flowId,
      now,
      notes,
      signal,
    });
    return answerResult(toDocument(wrapResponse(payload)));
  }

  const logCalls: Middleware = {
    after({ context }) {
      const progress = calls.get(context);
      if (progress) telemetry.log('info', 'call', logFields(progress, context));
    },
  };

  const answerFaults: Middleware = {
    async onError({ context, error }) {
      const progress = calls.get(context);
      const refused = error instanceof Fault;
      const fault = refused ? error : new Fault('processing_problem', 'The service failed; it is safe to try again');
      if (progress) progress.writer ??= progress.profile.open(undefined, progress.now);

      telemetry.metric(refused ? 'ClientFaults' : 'ServerFaults', 1);
      telemetry.log(refused ? 'warn' : 'error', 'call', {
        ...(progress && logFields(progress, context)),
        outcome: fault.code,
        error: refused ? undefined : describeError(error),
      });
      if (!progress?.writer) return textResult(500, fault.message);
      return result(500, toDocument(await progress.writer.fault(fault)));
    },
  };

  // Giving up a second before Lambda does leaves time to answer with a fault.
  return middy<APIGatewayProxyEvent, APIGatewayProxyResult>(handle, { timeoutEarlyInMillis: SECOND })
    .use(serveContract(service.name, wsdlFolder, clock))
    .use(logCalls)
    .use(answerFaults);
}

function logFields({ endpoint, writer, began, notes }: Progress, context: Context): LogFields {
  return {
    endpoint: endpoint.path,
    ...notes,
    flowId: writer?.flowId,
    durationMs: Math.round((performance.now() - began) * 10) / 10,
    requestId: context.awsRequestId,
  };
}
