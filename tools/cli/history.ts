/** The commands that show what has happened to one citizen. */
import type { Command } from 'commander';
import type { Change } from '../../shared/consent/change.ts';
import { CHECKS_PROVE_LITTLE } from '../../shared/consent/explanation/events.ts';
import { type Language, timestamp } from '../../shared/consent/explanation/language.ts';
import type { Lookup } from '../../shared/consent/lookup.ts';
import type { Cpr } from '../../shared/identifiers.ts';
import { citizenReport } from '../../shared/report/report.ts';
import { MARKS, type Mark } from '../../shared/store/consent-items.ts';
import { markOf, readHistory } from '../../shared/store/consents.ts';
import { readLookups } from '../../shared/store/lookups.ts';
import { danishDateTime } from '../../shared/time.ts';
import { fromRegistration } from '../client/terms.ts';
import { citizenArgument, languageOption } from './arguments.ts';
import { eventLines, identityLine } from './event-lines.ts';
import { printJson, printLines } from './printable.ts';
import { targetOf, upgradedTablesOf } from './target.ts';

export function historyCommand(program: Command): void {
  program
    .command('history')
    .description("every change to a citizen's registrations, oldest first: who made it, through what, and when")
    .argument('<cpr>', 'the citizen', citizenArgument)
    .option('--json', 'print JSON')
    .action(async (citizen: Cpr, { json }: { json?: boolean }, command: Command) => {
      const { tables } = await targetOf(command);
      const history = await readHistory(tables.consent, citizen);
      if (json) return printJson(history.map(changeAsJson));
      const [erasure, restored] = await Promise.all(MARKS.map((mark) => markOf(tables.consent, citizen, mark)));
      if (erasure) printLines(markLines(erasure, 'erased the citizen, with all earlier history'));
      else if (history.length === 0) console.log(`${citizen} has never had a registration.`);
      printLines(await eventLines(history, tables.sor));
      if (restored) printLines(markLines(restored, 'last restored the citizen from a backup'));
    });
}

function markLines(mark: Mark, deed: string): string[] {
  return [`${timestamp(mark.at)}  an operator ${deed}`, ...identityLine(mark)];
}

/** Registrations are in the client library's shape. */
function changeAsJson({ version, at, action, author, edits }: Change): object {
  return {
    version,
    at: danishDateTime(at),
    action,
    author,
    edits: edits.map(({ before, after, cause, provenance }) => ({
      before: before ? fromRegistration(before) : null,
      after: after ? fromRegistration(after) : null,
      cause,
      provenance: provenance && {
        ...provenance,
        createdAt: provenance.createdAt === undefined ? undefined : danishDateTime(provenance.createdAt),
        modifiedAt: provenance.modifiedAt === undefined ? undefined : danishDateTime(provenance.modifiedAt),
      },
    })),
  };
}

export function lookupsCommand(program: Command): void {
  program
    .command('lookups')
    .description("who has read a citizen's registrations or history, and the recorded checks, newest first")
    .argument('<cpr>', 'the citizen', citizenArgument)
    .option('--json', 'print JSON')
    .action(async (citizen: Cpr, { json }: { json?: boolean }, command: Command) => {
      const tables = upgradedTablesOf(await targetOf(command));
      const lookups = await readLookups(tables, citizen, Date.now());
      if (json) return printJson(lookups.map(lookupAsJson));
      if (lookups.length === 0) return printLines([`No look-up of ${citizen} is on record.`]);
      printLines(await eventLines(lookups, tables.sor));
      if (lookups.some(({ kind }) => kind === 'check')) printLines(['', CHECKS_PROVE_LITTLE.en]);
    });
}

function lookupAsJson({ at, kind, operation, override, outcome, lifted, by }: Lookup): object {
  return { at: danishDateTime(at), kind, operation, override, outcome, lifted, by };
}

export function reportCommand(program: Command): void {
  program
    .command('report')
    .description('print one HTML page for the citizen, with her registrations, her history and who has looked her up')
    .argument('<cpr>', 'the citizen', citizenArgument)
    .addOption(languageOption('da'))
    .action(async (citizen: Cpr, { language }: { language: Language }, command: Command) => {
      console.log(await citizenReport(upgradedTablesOf(await targetOf(command)), citizen, Date.now(), language));
    });
}
