import type { Command } from 'commander';
import { type Standing, standingAt } from '../../shared/consent/change.ts';
import { explainData, explainUser, type NamedPath, type Reason } from '../../shared/consent/explanation/explain.ts';
import { type Language, type Text, timestamp } from '../../shared/consent/explanation/language.ts';
import { personText } from '../../shared/consent/explanation/phrases.ts';
import type { OrganisationCode } from '../../shared/consent/organisation.ts';
import { type Cpr, type Instant, NOBODY } from '../../shared/identifiers.ts';
import { USER } from '../../shared/soap/fields.ts';
import { namedExcerpt } from '../../shared/sor/excerpt.ts';
import { erasureOf, readHistory, readRegistrations } from '../../shared/store/consents.ts';
import type { Table } from '../../shared/store/dynamo.ts';
import { sorReader } from '../../shared/store/sor.ts';
import { danishDateTime } from '../../shared/time.ts';
import { knownTime } from '../../shared/values.ts';
import { argument, citizenArgument, codeArgument, languageOption, timeArgument } from './arguments.ts';
import { printJson, printLines } from './printable.ts';
import { targetOf } from './target.ts';

interface Options {
  readonly professional?: Cpr;
  readonly onBehalfOf?: Cpr;
  readonly org?: OrganisationCode;
  readonly origin?: OrganisationCode;
  readonly created?: Instant;
  readonly at?: Instant;
  readonly language: Language;
  readonly json?: boolean;
}

const WORDS = {
  danishTime: { en: 'Danish time', da: 'dansk tid' },
  at: { en: 'At', da: 'Tidspunkt:' },
  userCheck: { en: 'User check', da: 'Tjek af bruger' },
  dataCheck: { en: 'Data check', da: 'Tjek af data' },
  allowed: { en: 'allowed', da: 'tilladt' },
  blocked: { en: 'blocked', da: 'spærret' },
  reason: { en: 'Reason', da: 'Begrundelse' },
  decidedBy: { en: 'Decided by', da: 'Afgjort af' },
  noRegistration: { en: 'no registration', da: 'ingen registrering' },
  rule: { en: 'Rule', da: 'Regel' },
  professional: { en: 'Professional', da: 'Spørger' },
  worksAt: { en: 'at', da: 'fra' },
  origin: { en: 'Data from', da: 'Data fra' },
  named: { en: 'It names', da: 'Den nævner' },
  formerPlace: { en: 'Former place', da: 'Lå før under' },
  until: { en: 'until', da: 'indtil' },
  unknownUnit: { en: 'an unknown unit', da: 'en ukendt enhed' },
  imported: {
    en: 'This rests on imported rows, which do not show what had been changed or revoked in the original service. Imported after that time',
    da: 'Svaret bygger på importerede rækker, som ikke viser, hvad der var ændret eller ophævet i den oprindelige service. Importeret efter tidspunktet',
  },
} satisfies Record<string, Text>;

const professionalArgument = argument(USER.parse, USER.expected);

export function explainCommand(program: Command): void {
  program
    .command('explain')
    .description('what a check answers, and which registration and rule decide it')
    .argument('<cpr>', 'the citizen', citizenArgument)
    .option('--professional <cpr>', 'who wants to see the data; unidentified, unless given', professionalArgument)
    .option('--on-behalf-of <cpr>', 'for whom they act', professionalArgument)
    .option('--org <code>', 'where they work: a SOR code, shak:CODE or ydernummer:NUMBER', codeArgument)
    .option('--origin <code>', 'also explain the data check, for an item from this unit', codeArgument)
    .option('--created <time>', 'also explain the data check, for an item made at this time', timeArgument)
    .option('--at <time>', 'use the registrations and the SOR register as they stood then', timeArgument)
    .addOption(languageOption('en'))
    .option('--json', 'print JSON')
    .action(explain);
}

async function explain(citizen: Cpr, options: Options, command: Command): Promise<void> {
  const { onBehalfOf, org, origin, created, at, language, json } = options;
  const { tables } = await targetOf(command);
  const { registrations, importedLater } = await readStanding(tables.consent, citizen, at);
  const hierarchy = await namedExcerpt(sorReader(tables.sor), registrations, [org ?? [], origin ?? []].flat(), at);
  const facts = { registrations, hierarchy, now: at ?? Date.now() };

  for (const code of [org, origin]) {
    if (!code || hierarchy.linksOf(code).length > 0) continue;
    const hint = code.system === 'sor' ? ' Write shak: or ydernummer: in front of other codes than SOR.' : '';
    console.error(`warning: ${code.system}:${code.code} is not in the register.${hint}`);
  }

  const professional = { cpr: options.professional ?? NOBODY, onBehalfOf, organisation: org };
  const user = explainUser(facts, professional, language);
  const hasItem = origin || created !== undefined;
  const item = hasItem ? explainData(facts, professional, language)({ origin, created: knownTime(created) }) : null;
  if (json) return printJson({ citizen, at: danishDateTime(facts.now), importedLater, user, item });

  const word = (name: keyof typeof WORDS): string => WORDS[name][language];
  const row = (label: keyof typeof WORDS, value: string): string => `  ${word(label).padEnd(14)}${value}`;
  const place = (path: NamedPath): string =>
    path ? `${path.map(({ code, name }) => name || code).join(' > ')} (${path.at(-1)?.code})` : word('unknownUnit');
  const reasonRows = ({ registration, rule, because, professional: cpr, organisationPath }: Reason): string[] => [
    row('reason', because),
    row('decidedBy', registration ? `${registration.id}: ${registration.text}` : word('noRegistration')),
    row('rule', rule),
    row('professional', `${personText(cpr)[language]}, ${word('worksAt')} ${place(organisationPath)}`),
  ];
  printLines([
    `${word('at')} ${timestamp(facts.now)}, ${word('danishTime')}`,
    importedLater.length > 0 && `${word('imported')}: ${importedLater.join(', ')}.`,
    '',
    `${word('userCheck')}: ${user.answer}`,
    ...reasonRows(user),
  ]);
  if (!item) return;
  printLines([
    '',
    `${word('dataCheck')}: ${word(item.allowed ? 'allowed' : 'blocked')}`,
    ...reasonRows(item),
    row('origin', place(item.originPath)),
    item.registrationPath && row('named', place(item.registrationPath)),
    ...item.formerPlaces.map(({ path, to }) =>
      row('formerPlace', `${place(path)}, ${word('until')} ${to?.slice(0, 10)}`),
    ),
  ]);
}

async function readStanding(table: Table, citizen: Cpr, at: Instant | undefined): Promise<Standing> {
  if (at === undefined) return { registrations: await readRegistrations(table, citizen), importedLater: [] };
  const erasure = await erasureOf(table, citizen);
  if (erasure && at < erasure.at) {
    throw new Error(`The citizen was erased at ${timestamp(erasure.at)}, so no earlier check can be explained.`);
  }
  return standingAt(await readHistory(table, citizen), at);
}
