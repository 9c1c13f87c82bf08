/** Whether the service can reach the STS, NAS and MinLog. A sandbox calls from this machine, and a stack from its own network. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type HostStatus, tryToReach } from '../../../functions/reachability/handler.ts';
import { readKey } from '../../../shared/calling/keys/key.ts';
import { STS_PATH } from '../../../shared/calling/sts.ts';
import type { Outputs } from '../../../shared/outputs.ts';
import { MINUTE, SECOND } from '../../../shared/time.ts';
import { keyPath, SANDBOX_CVR } from '../../sandbox/data-folder/keys.ts';

/** Lambda takes the network from a function that has been idle for weeks, and refuses calls until it has made it again. */
const WAKING = ['ResourceNotReadyException', 'ResourceConflictException', 'ENINotReadyException'];
const LONGEST_WAKING = 5 * MINUTE;

export async function reachNsp(
  outputs: Outputs,
  sandbox?: { readonly folder: string; readonly ca?: string },
): Promise<HostStatus[]> {
  const { Url, NasUrl: nasUrl, MinLogUrl: minlogUrl, ReachabilityFunction } = outputs;
  if (!sandbox) return ReachabilityFunction ? invoke(ReachabilityFunction) : [];
  const signingKey = (): ReturnType<typeof readKey> => readKey(keyPath(sandbox.folder, 'service'));
  const { ca } = sandbox;
  const identity = { stsUrl: Url + STS_PATH, signingKey, defaultCvr: SANDBOX_CVR, ca };
  return tryToReach({ identity, nasUrl, minlogUrl, ca });
}

async function invoke(FunctionName: string): Promise<HostStatus[]> {
  const { InvokeCommand, LambdaClient } = await import('@aws-sdk/client-lambda');
  const lambda = new LambdaClient();
  const { FunctionError, Payload } = await onceAwake(() => lambda.send(new InvokeCommand({ FunctionName })));
  const result = JSON.parse(Payload?.transformToString() ?? '');
  if (FunctionError) throw new Error(`${FunctionName} failed: ${result.errorMessage}`);
  return result;
}

async function onceAwake<T>(call: () => Promise<T>): Promise<T> {
  const deadline = Date.now() + LONGEST_WAKING;
  for (let tried = 1; ; tried++) {
    try {
      return await call();
    } catch (error) {
      if (!WAKING.includes((error as Error).name) || Date.now() > deadline) throw error;
      if (tried === 1) console.error('Lambda is waking the function that calls NSP. That can take a few minutes.');
      await sleep(Math.min(tried, 10) * SECOND);
    }
  }
}
