/** The commands that act on a sandbox in another process. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { send } from '../../shared/calling/http.ts';
import { MINUTE } from '../../shared/time.ts';
import {
  answersAsItself,
  type Manifest,
  RESET_PATH,
  runningSandbox,
  STOP_PATH,
} from '../sandbox/data-folder/manifest.ts';
import { dataFolderOf, sandboxOf } from './target.ts';

export function stopCommand(program: Command): void {
  program
    .command('stop')
    .description('stop the running sandbox, and wait until it has stopped')
    .action(async (_: unknown, command: Command) => {
      const folder = dataFolderOf(command);
      const sandbox = await runningSandbox(folder);
      if (sandbox) await stop(sandbox);
      console.log(sandbox ? 'The sandbox has stopped. Its data is kept.' : `No sandbox is running on ${folder}.`);
    });
}

async function stop(sandbox: Manifest): Promise<void> {
  const { Url } = sandbox.outputs;
  const signal = AbortSignal.timeout(MINUTE);
  const { ok } = await send(Url + STOP_PATH, { method: 'POST', ca: sandbox.ca, signal });
  if (!ok) throw new Error(`The sandbox at ${Url} is of an older version. Stop it with Ctrl-C or SIGTERM.`);

  // The ports are the last thing that a sandbox closes.
  while (await answersAsItself(sandbox, signal)) await sleep(50);
  if (signal.aborted) throw new Error(`The sandbox at ${Url} has not stopped within a minute.`);
}

export function resetCommand(program: Command): void {
  program
    .command('reset')
    .description("take the running sandbox back to a new sandbox's citizens; keys, pins, whitelists and SOR stay")
    .action(async (_: unknown, command: Command) => {
      const { outputs, ca } = await sandboxOf(command);
      const { Url } = outputs;
      const response = await send(Url + RESET_PATH, { method: 'POST', ca });
      if (response.status === 404) throw new Error(`The sandbox at ${Url} is of an older version, and has no reset.`);
      if (!response.ok) throw new Error(`The sandbox could not be reset: ${(await response.text()).trim()}`);
      console.log('The sandbox has been reset.');
    });
}
