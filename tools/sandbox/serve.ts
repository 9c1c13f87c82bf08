/** All that a running sandbox answers: the service, the stand-ins, the controls for tests, and the console. */
import { randomUUID } from 'node:crypto';
import { textResult } from '../../shared/gateway/event.ts';
import { type AccessSettings, DEFAULT_SETTINGS } from '../../shared/settings.ts';
import type { Tables } from '../../shared/store/tables.ts';
import { type Telemetry, withoutCprNumbers } from '../../shared/telemetry/telemetry.ts';
import type { Clock } from '../../shared/time.ts';
import { sandboxConsole } from './console/console.ts';
import { type Deliveries, startControl } from './control/control.ts';
import { interceptCalls } from './control/interceptor.ts';
import { controlRoutes } from './control/routes.ts';
import type { SandboxKeys } from './data-folder/keys.ts';
import { IDENTITY_PATH, type Manifest, removeManifest, writeManifest } from './data-folder/manifest.ts';
import type { Guards } from './guards.ts';
import { type Shutdown, stopRoute } from './shutdown.ts';
import { failingSoapService, quietSoapService, SILENT, soapService } from './soap-service.ts';
import { noSuchEndpoint, type Responder } from './stand-ins/http.ts';
import type { Messaging } from './stand-ins/messaging.ts';
import { MINLOG_PATH, minlogStandIn } from './stand-ins/minlog.ts';
import { NAS_PATH, nasStandIn } from './stand-ins/nas.ts';
import { sandboxSts } from './stand-ins/sts.ts';
import { startNotifications } from './stand-ins/triggers.ts';

export interface ServeOptions {
  /** Silent, unless given. */
  readonly telemetry?: Telemetry;
  /** Adds the fault's text to the log line of a refused call, which the log on AWS does not have. */
  readonly logFaultTexts?: boolean;
  /** The built-in stand-in, unless given. */
  readonly nasUrl?: string;
  /** The built-in stand-in, unless given. */
  readonly minlogUrl?: string;
  readonly settings?: Partial<AccessSettings>;
  readonly clock?: Clock;
}

export interface Parts extends ServeOptions {
  readonly folder: string;
  readonly url: string;
  readonly ca: string | undefined;
  readonly keys: SandboxKeys;
  readonly tables: Tables;
  /** The tables have just been made. */
  readonly isNew: boolean;
  readonly dynamoEndpoint: string;
  readonly messaging: Messaging;
  readonly guards: Guards;
  readonly shutdown: Shutdown;
}

export interface Served {
  /** In the order in which they are asked. */
  readonly responders: readonly Responder[];
  readonly manifest: Manifest;
  reset(): Promise<void>;
}

export async function serve(parts: Parts): Promise<Served> {
  const { folder, url, ca, keys, tables, dynamoEndpoint, messaging, guards, shutdown, clock = Date.now } = parts;
  const settings = { ...DEFAULT_SETTINGS, ...parts.settings };
  const telemetry = withoutCprNumbers(parts.telemetry ?? SILENT);
  const nasUrl = parts.nasUrl ?? url + NAS_PATH;
  const minlogUrl = parts.minlogUrl ?? url + MINLOG_PATH;
  const triggers = { folder, tables, dynamoEndpoint, messaging, nasUrl, minlogUrl, ca, telemetry };
  const startDeliveries = async (afterReset: boolean): Promise<Deliveries> => ({
    standIns: [nasStandIn(), minlogStandIn(keys.sts)],
    stop: await startNotifications(triggers, afterReset || parts.isNew),
  });
  const control = await startControl({ folder, tables, messaging }, startDeliveries, clock);
  shutdown.add(control.stop);

  const manifest: Manifest = {
    id: randomUUID(),
    pid: process.pid,
    ca,
    settings,
    dynamoEndpoint,
    messagingEndpoint: messaging.endpoint,
    outputs: {
      Url: url,
      ConsentTable: tables.consent.name,
      SorTable: tables.sor.name,
      AccessTable: tables.access.name,
      LookupTable: tables.lookup.name,
      TopicArn: messaging.topicArn,
      RetryQueueUrl: messaging.retryQueue.url,
      DeadLetterQueueUrl: messaging.deadLetters.url,
      NasUrl: nasUrl,
      MinLogUrl: minlogUrl,
      MinLogQueueUrl: messaging.minlog.queue.url,
      MinLogDeadLetterQueueUrl: messaging.minlog.deadLetters.url,
    },
  };
  await writeManifest(folder, manifest);
  shutdown.add(() => removeManifest(folder));

  const service = { folder, tables, settings, clock, telemetry, logFaultTexts: parts.logFaultTexts };
  const responders: Responder[] = [
    guards.refuseOtherOrigins,
    interceptCalls(control, {
      service: soapService(service),
      quietService: quietSoapService(service),
      failingService: (error) => failingSoapService(service, error),
      telemetry,
    }),
    control.journal.recording(sandboxSts(keys.sts, clock)),
    guards.refuseOtherHosts,
    stopRoute(shutdown),
    controlRoutes(control),
    control.standIns,
    sandboxConsole({ url, ca, key: keys.client, tables, journal: control.journal, settings, nasUrl, minlogUrl, clock }),
    ({ path }) => (path === IDENTITY_PATH ? textResult(200, manifest.id) : undefined),
    control.journal.recording(noSuchEndpoint),
  ];
  return { responders, manifest, reset: control.reset };
}
