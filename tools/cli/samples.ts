/** The commands that print signed XML for trying the sandbox. */
import { join } from 'node:path';
import { Argument, type Command, Option } from 'commander';
import type { Cpr } from '../../shared/identifiers.ts';
import { OPERATION_NAMES } from '../../shared/messages/operations.ts';
import { DAY } from '../../shared/time.ts';
import { ensureKeys } from '../sandbox/data-folder/keys.ts';
import { PEOPLE } from '../sandbox/data-folder/seed.ts';
import { CA_FILE } from '../sandbox/data-folder/tls.ts';
import { readPin } from '../sandbox/pin-file.ts';
import { CALLERS, type SampleOptions, sampleCard, sampleRequest } from '../sandbox/sample-request.ts';
import { type PowerOfAttorney, signToken } from '../sandbox/stand-ins/token.ts';
import { citizenArgument, codeArgument, cprArgument, repeated } from './arguments.ts';
import { sandboxOf } from './target.ts';

const REQUEST_NOTES = `
A citizen or a professional is named in HSUID, beside a system card. A
professional-card and an administrator have a user card of level 4.

A DGWS request is valid for 24 hours, and an IDWS request for five minutes.
Reformatting it breaks the signature.`;

export function requestCommand(program: Command): void {
  program
    .command('request')
    .description('print a complete signed request for the sandbox, ready for curl or SoapUI')
    .addArgument(new Argument('<operation>').choices(OPERATION_NAMES))
    .addOption(
      new Option('--as <caller>', 'by default a professional checks, and a citizen administers').choices(CALLERS),
    )
    .option('--citizen <cpr>', 'whose data it is about', citizenArgument, PEOPLE.citizen)
    .option('--professional <cpr>', 'who is checked, blocked or given consent', cprArgument, PEOPLE.doctor)
    .option('--org <code>', "the professional's organisation, in a check", codeArgument)
    .option('--origin <code>', "a data item's origin (repeatable), or the SOR unit to register", repeated(codeArgument))
    .option('--id <consentId>', 'the registration to modify or revoke')
    .option('--page <token>', 'the NextPageToken from a page of the history')
    .option('--v1', 'use the version 1 messages for a revoke or a get')
    .addHelpText('after', REQUEST_NOTES)
    .action(async (operation: string, options: SampleOptions, command: Command) => {
      const { folder, settings, outputs, ca } = await sandboxOf(command);
      const { text, path, action } = sampleRequest(operation, options, await ensureKeys(folder), settings);
      console.log(text);
      console.error(`POST it to ${outputs.Url}${path} as text/xml, with SOAPAction "${action}".`);
      if (ca) console.error(`The sandbox's certificate is from the CA in ${join(folder, CA_FILE)}.`);
    });
}

interface CardOptions extends Pick<SampleOptions, 'as' | 'professional'> {
  readonly expired?: boolean;
}

export function cardCommand(program: Command): void {
  program
    .command('card')
    .description('print an ID card for the sandbox, which lasts 24 hours')
    .addOption(
      new Option(
        '--as <caller>',
        'professional-card and administrator get a user card, the rest a system card',
      ).choices(CALLERS.filter((caller) => caller !== 'idws')),
    )
    .option('--professional <cpr>', 'the user of a user card', cprArgument, PEOPLE.doctor)
    .option('--expired', 'print a card that expired a day ago')
    .action(async (options: CardOptions, command: Command) => {
      const { folder, settings } = await sandboxOf(command);
      const issued = Date.now() - (options.expired ? 2 * DAY : 0);
      console.log(sampleCard(options, await ensureKeys(folder), settings, issued).card.xml);
    });
}

interface TokenOptions {
  readonly holder?: string;
  readonly relation?: Cpr[];
  readonly powerOfAttorney?: Cpr[];
}

export function tokenCommand(program: Command): void {
  program
    .command('token')
    .description("print a citizen's IDWS token for the sandbox, which lasts an hour")
    .argument('<cpr>', 'the citizen', citizenArgument)
    .option('--holder <certificate>', "whose key will sign the requests; by default the sandbox's client.crt")
    .option('--relation <cpr>', 'a child or ward for whom the citizen may act; repeatable', repeated(citizenArgument))
    .option(
      '--power-of-attorney <cpr>',
      'somebody who has given the citizen a power of attorney; repeatable; needs sandbox --power-of-attorney',
      repeated(citizenArgument),
    )
    .action(async (cpr: Cpr, options: TokenOptions, command: Command) => {
      const { folder, settings } = await sandboxOf(command);
      const { sts, client } = await ensureKeys(folder);
      const content = {
        cpr,
        holder: (options.holder ? await readPin(options.holder) : client).certificate,
        audience: settings.audience,
        relations: options.relation,
        powerOfAttorney: options.powerOfAttorney && grantedBy(options.powerOfAttorney, settings.powerOfAttorney),
      };
      console.log(signToken(content, sts, Date.now()).xml);
    });
}

function grantedBy(grantors: readonly Cpr[], privilege: string | undefined): PowerOfAttorney {
  if (!privilege) {
    throw new Error('This sandbox accepts no power of attorney. Start it with --power-of-attorney PRIVILEGE.');
  }
  return { privilege, grantors };
}
