/** What a SOAP call meets before the handlers: the injected faults and the journal. */
import { setTimeout as sleep } from 'node:timers/promises';
import { ENDPOINTS, HEALTH_PATH } from '../../../shared/endpoints.ts';
import { Fault } from '../../../shared/fault.ts';
import { GATEWAY_FAULTS } from '../../../shared/gateway/faults.ts';
import type { Telemetry } from '../../../shared/telemetry/telemetry.ts';
import { gatewayFaultResult, HANG_UP, type HttpRequest, type Responder } from '../stand-ins/http.ts';
import type { Control } from './control.ts';
import type { FaultKind } from './faults.ts';
import { isBypassing } from './journal.ts';
import { operationNameOf } from './journal-entry.ts';

export interface InterceptedServices {
  readonly service: Responder;
  /** The service for calls that bypass the journal. It records no ordinary check, and logs nothing. */
  readonly quietService: Responder;
  /** A service that answers every call with this error, and changes nothing. */
  failingService(error: Error): Responder;
  readonly telemetry: Telemetry;
}

const SOAP_PATHS: readonly string[] = Object.values(ENDPOINTS).map(({ path }) => path);

export function interceptCalls({ faults, journal, resetLock }: Control, parts: InterceptedServices): Responder {
  const { service, quietService, failingService, telemetry } = parts;
  const responders: Record<FaultKind, Responder> = {
    processing_problem: failingService(new Error('An injected fault')),
    expired_idcard: failingService(new Fault('expired_idcard', 'The Assertion has expired (an injected fault)')),
    not_authorized: failingService(new Fault('not_authorized', 'The caller is not authorised (an injected fault)')),
    throttle: () => gatewayFaultResult(GATEWAY_FAULTS.THROTTLED),
    delay: service,
    drop: service,
  };

  return async (request) => {
    if (request.path === HEALTH_PATH) return resetLock.shared(async () => service(request));
    if (!isSoapCall(request)) return service(request);
    if (isBypassing(request)) return resetLock.shared(async () => quietService(request));
    const { fault, response } = await resetLock.shared(async () => {
      const fault = faults.take(() => operationNameOf(request));
      if (fault) telemetry.log('warn', 'injected fault', { endpoint: request.path, kind: fault.kind });
      const responder = journal.recording(fault ? responders[fault.kind] : service, fault?.kind);
      return { fault, response: await responder(request) };
    });
    // The work is done by now, so a delayed call cannot change anything after a reset.
    if (fault?.kind === 'delay') await sleep(fault.ms, undefined, { ref: false });
    return fault?.kind === 'drop' ? HANG_UP : response;
  };
}

function isSoapCall({ method, path }: HttpRequest): boolean {
  return method === 'POST' && SOAP_PATHS.includes(path.replace(/\/$/, ''));
}
