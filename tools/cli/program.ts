/** The command line, apart from the process that runs it. */
import { createRequire } from 'node:module';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATA_FOLDER } from '../sandbox/data-folder/default.ts';
import { printError } from './printable.ts';

type AddCommand = (program: Command) => void;

/** Each command's line in the help, and its module. Loading them all would make every command slow to start. */
const COMMANDS: Readonly<Record<string, readonly [summary: string, load: () => Promise<AddCommand>]>> = {
  sandbox: ['run the whole service on this machine', async () => (await import('./sandbox.ts')).sandboxCommand],
  stop: ['stop the running sandbox', async () => (await import('./sandbox-control.ts')).stopCommand],
  reset: ["go back to a new sandbox's citizens", async () => (await import('./sandbox-control.ts')).resetCommand],
  whitelist: [
    'the CVR numbers that may call each service',
    async () => (await import('./whitelist.ts')).whitelistCommand,
  ],
  trust: ['the STS certificates that are believed', async () => (await import('./trust.ts')).trustCommand],
  'signing-key': ['the key that signs IDWS answers', async () => (await import('./signing-key.ts')).signingKeyCommand],
  sor: ['the register of health organisations', async () => (await import('./sor.ts')).sorCommand],
  smoke: ['prove that the service works', async () => (await import('./smoke.ts')).smokeCommand],
  history: ["every change to a citizen's registrations", async () => (await import('./history.ts')).historyCommand],
  lookups: ["who has read a citizen's registrations", async () => (await import('./history.ts')).lookupsCommand],
  report: ['one printable page for the citizen', async () => (await import('./history.ts')).reportCommand],
  explain: ['what a check answers, and why', async () => (await import('./explain.ts')).explainCommand],
  notifications: [
    'what is still owed to NAS, SNS and MinLog',
    async () => (await import('./notifications.ts')).notificationsCommand,
  ],
  restore: ['merge a backup into the consent table', async () => (await import('./restore.ts')).restoreCommand],
  erase: ['erase citizens for good', async () => (await import('./erase.ts')).eraseCommand],
  registrations: [
    'import, export, compare, copy and audit',
    async () => (await import('./registrations.ts')).registrationsCommand,
  ],
  request: ['print a signed request for the sandbox', async () => (await import('./samples.ts')).requestCommand],
  card: ['print an ID card for the sandbox', async () => (await import('./samples.ts')).cardCommand],
  token: ['print an IDWS token for the sandbox', async () => (await import('./samples.ts')).tokenCommand],
};

const NOTES = `
A command that fails exits non-zero, and names the cause. A command that has
--write only reports, until you give that option. A time such as 31.01.2026 or
2026-01-31T08:00 is Danish time, unless it has a zone.`;

const { version } = createRequire(import.meta.url)('samtykkeservicen/package.json');

/** Resolves to the exit code. */
export async function run(args: readonly string[]): Promise<number> {
  const program = new Command('samtykke')
    .description('Run and operate Samtykkeservicen, in a local sandbox or on AWS.')
    .version(version)
    .option('--data <folder>', `the data folder of the sandbox to work on (default: ${DEFAULT_DATA_FOLDER})`)
    .addOption(new Option('--stack <name>', 'work on this deployment, with your AWS credentials').conflicts('data'))
    .addHelpText('after', NOTES)
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  try {
    for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
      // A command cannot run unless its name is among the arguments.
      if (args.includes(name)) (await load())(program);
      else program.command(name).summary(summary);
    }
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    // Commander has already printed its help or its complaint.
    if (error instanceof CommanderError && !(error instanceof InvalidArgumentError)) return error.exitCode;
    const { message, name } = error as Error;
    printError(message || name);
    return 1;
  }
}
