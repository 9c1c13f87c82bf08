/** The whole service on one machine: the real handlers, on local stand-ins for what AWS and NSP provide. */
import { mkdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { neverProxy } from '../../shared/calling/http.ts';
import { textResult } from '../../shared/gateway/event.ts';
import type { Pin } from '../../shared/security/trust.ts';
import { addPin } from '../../shared/store/access.ts';
import { dynamoClient } from '../../shared/store/dynamo.ts';
import type { Tables } from '../../shared/store/tables.ts';
import { SECOND } from '../../shared/time.ts';
import { ensureClientFiles, ensureGitignore } from './data-folder/client-files.ts';
import { ensureKeys, type SandboxKeys } from './data-folder/keys.ts';
import { type Manifest, runningSandbox } from './data-folder/manifest.ts';
import { seed } from './data-folder/seed.ts';
import { ensureTls } from './data-folder/tls.ts';
import { guardsFor } from './guards.ts';
import type { ServeOptions } from './serve.ts';
import { createShutdown, type Shutdown } from './shutdown.ts';
import { type DynamoDbLocal, startDynamoDbLocal } from './stand-ins/dynamodb-local.ts';
import { listen, type Responder } from './stand-ins/http.ts';
import { LOOPBACK, localAws } from './stand-ins/local-aws.ts';
import { type Messaging, startMessaging } from './stand-ins/messaging.ts';
import { ensureTables } from './stand-ins/tables.ts';

/** Loading code blocks the process, so a call to the database gets this many milliseconds to leave first. */
const TIME_TO_SEND = 20;

export interface SandboxOptions extends ServeOptions {
  readonly folder: string;
  /** Every endpoint is on each. 0 picks a free one. */
  readonly ports: readonly number[];
  /** The IP address to listen on. Loopback, unless given. */
  readonly host?: string;
  /** Serves TLS only, with the data folder's own CA. */
  readonly https?: boolean;
  /** STS certificates to pin beside the sandbox's own. */
  readonly trust?: readonly Pin[];
  /** A DynamoDB Local of the sandbox's own, with its files in the folder, unless given. */
  readonly startDatabase?: (folder: string) => Promise<DynamoDbLocal>;
}

export interface Sandbox {
  readonly url: string;
  readonly ports: readonly number[];
  readonly folder: string;
  readonly manifest: Manifest;
  readonly keys: SandboxKeys;
  readonly tables: Tables;
  readonly messaging: Messaging;
  /** Resolves when the sandbox has stopped, with the cause if that was a failure. */
  readonly stopped: Promise<Error | undefined>;
  reset(): Promise<void>;
  stop(): Promise<void>;
}

export async function startSandbox(options: SandboxOptions): Promise<Sandbox> {
  const shutdown = createShutdown();
  try {
    const parts = await assemble(options, shutdown);
    return { ...parts, stopped: shutdown.done, stop: () => shutdown.run() };
  } catch (error) {
    await shutdown.run();
    throw error;
  }
}

async function assemble(options: SandboxOptions, shutdown: Shutdown): Promise<Omit<Sandbox, 'stop' | 'stopped'>> {
  const { host = LOOPBACK, trust = [], startDatabase = startDynamoDbLocal } = options;
  const folder = resolve(options.folder);
  const other = await runningSandbox(folder);
  if (other) {
    throw new Error(`A sandbox is already running on ${folder}, at ${other.outputs.Url}. Stop it, or use --data.`);
  }

  await mkdir(folder, { recursive: true });
  await ensureGitignore(folder);
  const guards = guardsFor(host, options.https ? 'https' : 'http');
  const { ca, server: tls } = options.https ? await ensureTls(folder, host, guards.isOwn) : {};

  // The ports come before the database, as they are what is most likely to fail.
  const responders: Responder[] = [() => textResult(503, 'The sandbox is starting')];
  const ports: number[] = [];
  let url = '';
  for (const wanted of options.ports) {
    const listener = await listen(wanted, responders, host, tls);
    ports.push(listener.port);
    url ||= listener.url;
    shutdown.add(listener.close);
  }
  neverProxy(url);

  const [dynamo, keys] = await together(
    startDatabase(join(folder, 'dynamodb')).then(shutdown.own),
    ensureKeys(folder).then((keys) => ensureClientFiles(folder, keys.client, url).then(() => keys)),
  );

  // On a busy machine DynamoDB Local can take seconds over what DynamoDB does in milliseconds.
  const requestHandler = { requestTimeout: 7 * SECOND, throwOnRequestTimeout: true };
  const client = dynamoClient({ ...localAws(dynamo.endpoint), requestHandler });
  shutdown.add(async () => client.destroy());
  // Java's first answers are slow, so other work is done while they are under way.
  const [tables, { serve }] = await together(
    ensureTables(client).catch(dynamo.failed),
    sleep(TIME_TO_SEND).then(() => import('./serve.ts')),
  );
  const [isNew, messaging] = await together(
    seed(folder, tables, keys),
    sleep(TIME_TO_SEND).then(startMessaging).then(shutdown.own),
  );
  for (const pin of trust) await addPin(tables.access, pin);

  const parts = { folder, url, ca, keys, tables, isNew, messaging, dynamoEndpoint: dynamo.endpoint, guards, shutdown };
  const { manifest, reset, responders: ready } = await serve({ ...options, ...parts });
  responders.splice(0, responders.length, ...ready);
  void dynamo.died.then(shutdown.run);
  return { url, ports, folder, manifest, keys, tables, messaging, reset };
}

/** If one part fails, the others must finish starting before they can be stopped. */
async function together<Results extends unknown[]>(
  ...parts: { [Index in keyof Results]: Promise<Results[Index]> }
): Promise<Results> {
  await Promise.allSettled(parts);
  return Promise.all(parts) as Promise<Results>;
}
