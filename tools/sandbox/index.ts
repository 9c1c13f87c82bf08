/** `samtykkeservicen/sandbox`: a sandbox of one's own, for a test suite in JavaScript or TypeScript. */
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { givenOptions } from '../../shared/calling/options.ts';
import {
  CUSTODY_AGES,
  DEFAULT_SETTINGS,
  isCustodyAge,
  RECORD_CHECKS,
  type RecordChecks,
} from '../../shared/settings.ts';
import type { Client } from '../client/index.ts';
import type * as local from './sandbox.ts';
import { type Launch, launchDynamoDbLocal } from './stand-ins/dynamodb-local.ts';

export { CITIZENS } from './data-folder/citizens.ts';

/** The flags of `samtykke sandbox`. */
export interface SandboxOptions {
  /** Serves TLS only, with a CA of the sandbox's own. */
  readonly https?: boolean;
  /** A free port, unless given. */
  readonly port?: number;
  /** The IP address to listen on. 127.0.0.1, unless given. */
  readonly host?: string;
  /** Files with STS certificates to pin beside the sandbox's own. */
  readonly trust?: readonly string[];
  /** The built-in stand-ins get the notifications and MinLog's entries, unless these are given. */
  readonly nasUrl?: string;
  readonly minlogUrl?: string;
  readonly powerOfAttorney?: string;
  readonly requireTokenRelation?: boolean;
  readonly custodyEndsAt?: number;
  readonly recordChecks?: RecordChecks;
}

const OPTIONS = [
  ...(['https', 'port', 'host', 'trust', 'nasUrl', 'minlogUrl'] as const),
  ...(['powerOfAttorney', 'requireTokenRelation', 'custodyEndsAt', 'recordChecks'] as const),
];

export interface Sandbox {
  /** The base address. */
  readonly url: string;
  /** With `https`, the certificate of the sandbox's CA, as PEM text. */
  readonly ca?: string;
  /** Calls this sandbox with a key that it has whitelisted. */
  readonly client: Client;
  /** The data folder, with the keys and `client.properties`. The command line takes it as `--data`. */
  readonly folder: string;
  /** Goes back to a new sandbox's citizens. Keys, pins, whitelists and the SOR register stay. */
  reset(): Promise<void>;
  /** Stops the sandbox and deletes its data. */
  stop(): Promise<void>;
}

/** Resolves when the sandbox is ready for calls. It needs Java 17. */
export async function startSandbox(options?: SandboxOptions): Promise<Sandbox> {
  const given = givenOptions('startSandbox', options, OPTIONS);
  const folder = await mkdtemp(join(tmpdir(), 'samtykke-sandbox-'));
  const removeFolder = (): Promise<void> => rm(folder, { recursive: true, force: true, maxRetries: 3 });
  let database: Launch | undefined;
  try {
    // Java takes longest, so it starts first, and the service's code is loaded meanwhile.
    database = await launchDynamoDbLocal(folder, ['-inMemory', '-sharedDb']);
    const { startSandbox: start } = await import('./sandbox.ts');
    const chosen = await localOptions(given);
    const { url, keys, manifest, reset, stop } = await start({ ...chosen, folder, startDatabase: database.ready });
    const { createClient } = await import('../client/index.ts');
    const { ca } = manifest;
    const client = createClient({ url, ca, key: keys.client, systemName: 'Sandbox client' });
    return { url, ca, client, folder, reset, stop: () => stop().then(removeFolder) };
  } catch (error) {
    await database?.stop();
    await removeFolder();
    throw error;
  }
}

async function localOptions(options: SandboxOptions): Promise<Omit<local.SandboxOptions, 'folder'>> {
  const { https, port = 0, host, trust = [], nasUrl, minlogUrl, ...settings } = options;
  const { recordChecks = DEFAULT_SETTINGS.recordChecks } = settings;
  if (!RECORD_CHECKS.includes(recordChecks))
    throw new TypeError(`recordChecks must be one of ${RECORD_CHECKS.join(', ')}`);
  if (settings.custodyEndsAt !== undefined && !isCustodyAge(settings.custodyEndsAt)) {
    throw new TypeError(`custodyEndsAt must be ${CUSTODY_AGES}`);
  }
  const { readPin } = await import('./pin-file.ts');
  const pins = await Promise.all(trust.map(readPin));
  return { https, ports: [port], host, trust: pins, nasUrl, minlogUrl, settings: { ...settings, recordChecks } };
}
