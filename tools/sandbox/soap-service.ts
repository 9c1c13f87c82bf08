/** The real handlers, behind the gateway's stand-in. */
import { join } from 'node:path';
import type { MiddlewareObj } from '@middy/core';
import { administrationHandler } from '../../functions/administration/handler.ts';
import { verificationHandler } from '../../functions/verification/handler.ts';
import { readKey } from '../../shared/calling/keys/key.ts';
import { Fault } from '../../shared/fault.ts';
import type { Dependencies } from '../../shared/gateway/service.ts';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import type { Table } from '../../shared/store/dynamo.ts';
import type { Telemetry } from '../../shared/telemetry/telemetry.ts';
import { keyPath } from './data-folder/keys.ts';
import { gateway } from './stand-ins/gateway.ts';
import type { Responder } from './stand-ins/http.ts';

export const SILENT: Telemetry = { log: () => undefined, metric: () => undefined };

export interface ServiceOptions extends Omit<Dependencies, 'wsdlFolder'> {
  readonly folder: string;
  readonly logFaultTexts?: boolean;
}

export function soapService({ folder, logFaultTexts, ...given }: ServiceOptions): Responder {
  const faultTexts = logFaultTexts ? loggingFaultTexts(given.telemetry) : undefined;
  const telemetry = faultTexts?.telemetry ?? given.telemetry;
  const dependencies = { ...given, telemetry, wsdlFolder: join(PACKAGE_ROOT, 'wsdl') };
  const signingKey = (): ReturnType<typeof readKey> => readKey(keyPath(folder, 'service'));
  const handlers = {
    verification: verificationHandler(dependencies),
    administration: administrationHandler({ ...dependencies, signingKey }),
  };
  if (faultTexts) for (const handler of Object.values(handlers)) handler.use(faultTexts.middleware);
  return gateway(handlers);
}

/** Every call reads the access table first. If that throws, the handlers answer with a fault and change nothing. */
export function failingSoapService(options: ServiceOptions, error: Error): Responder {
  const client = { send: () => Promise.reject(error) } as unknown as Table['client'];
  const tables = { ...options.tables, access: { ...options.tables.access, client } };
  return soapService({ ...options, tables, telemetry: SILENT });
}

/** For the console's own checks, which must not fill a citizen's look-ups. Gets and overrides are still recorded. */
export function quietSoapService(options: ServiceOptions): Responder {
  const { settings } = options;
  const recordChecks = settings.recordChecks === 'off' ? 'off' : 'overrides';
  return soapService({ ...options, settings: { ...settings, recordChecks }, telemetry: SILENT });
}

interface FaultTexts {
  /** For the handlers to log to. It adds `fault` to the line of a refused call. */
  readonly telemetry: Telemetry;
  /** For the handlers to use last, so that it sees a fault before they log it. */
  readonly middleware: Pick<MiddlewareObj, 'onError'>;
}

/** On AWS a refused call's log line has only the fault's code, since the text can name a citizen's units. */
function loggingFaultTexts(sink: Telemetry): FaultTexts {
  const texts = new Map<unknown, string>();
  return {
    middleware: {
      onError({ context, error }) {
        if (error instanceof Fault) texts.set(context.awsRequestId, error.message);
      },
    },
    telemetry: {
      metric: (name, value) => sink.metric(name, value),
      log(level, message, fields = {}) {
        const fault = texts.get(fields.requestId);
        texts.delete(fields.requestId);
        sink.log(level, message, { ...fields, fault });
      },
    },
  };
}
