/** How a function's container reaches this machine. In there, localhost is the container itself. */

import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer, isIPv4 } from 'node:net';
import { promisify } from 'node:util';
import { LOOPBACK } from '../stand-ins/local-aws.ts';

export const HOST_NAME = 'host.docker.internal';

export interface Host {
  /** Where to listen so that containers get through. */
  readonly address: string;
  readonly samOptions: readonly string[];
}

/**
 * Docker on Linux has a bridge on this machine, and must be told the name. Where Docker runs in a virtual machine, the
 * bridge is that machine's, and the name leads to this one's loopback already.
 */
export async function findHost(env: NodeJS.ProcessEnv): Promise<Host> {
  const format = '{{range .IPAM.Config}}{{.Gateway}} {{end}}';
  const gateways = await outputOf('docker', ['network', 'inspect', 'bridge', '--format', format], env);
  const bridge = gateways?.split(' ').find(isIPv4);
  return bridge && (await isOwn(bridge))
    ? { address: bridge, samOptions: ['--add-host', `${HOST_NAME}:${bridge}`] }
    : { address: LOOPBACK, samOptions: [] };
}

/** By listening, since os.networkInterfaces leaves out a bridge that has no container on it yet. */
async function isOwn(address: string): Promise<boolean> {
  const probe = createServer();
  try {
    await once(probe.listen(0, address), 'listening');
    return true;
  } catch {
    return false;
  } finally {
    probe.close();
  }
}

/** What a program prints, or `undefined` if it fails. */
async function outputOf(program: string, args: string[], env: NodeJS.ProcessEnv): Promise<string | undefined> {
  return (await promisify(execFile)(program, args, { env }).catch(() => undefined))?.stdout.trim();
}

/** Names all that is missing at once, with what to do about it. */
export async function requireSamAndDocker(env: NodeJS.ProcessEnv): Promise<void> {
  const runs = async (program: string, ...args: string[]): Promise<boolean> =>
    (await outputOf(program, args, env)) !== undefined;
  const missing: string[] = [];
  if (!(await runs('sam', '--version'))) {
    missing.push('The AWS SAM CLI was not found. Install it (pipx install aws-sam-cli), and put sam on PATH.');
  }
  if (!(await runs('docker', '--version'))) {
    missing.push('Docker was not found. Install it (Debian: apt install docker.io; macOS: Docker Desktop).');
  } else if (!(await runs('docker', 'info'))) {
    missing.push('Docker does not answer. Start it, and see that "docker info" works for your user.');
  }
  if (missing.length > 0) throw new Error([...missing, '"npm start" runs the same handlers with neither.'].join('\n'));
}
