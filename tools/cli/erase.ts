import type { Command } from 'commander';
import { forEachConcurrently } from '../../shared/concurrently.ts';
import { timestamp } from '../../shared/consent/explanation/language.ts';
import type { Cpr } from '../../shared/identifiers.ts';
import { type Erasable, eraseCitizen } from '../../shared/registrations/erase.ts';
import { citizenArgument, repeated } from './arguments.ts';
import { readCitizenList } from './citizen-list.ts';
import { printLines, printNotes } from './printable.ts';
import { targetOf, upgradedTablesOf, writerOn } from './target.ts';

const CITIZENS_AT_ONCE = 8;

interface Options {
  readonly file?: string[];
  readonly write?: boolean;
}

export function eraseCommand(program: Command): void {
  program
    .command('erase')
    .description("erase citizens' registrations, history and look-ups for good")
    .argument('[cpr...]', 'the citizens', repeated(citizenArgument))
    .option(
      '--file <file>',
      'more citizens: a number on each line, or CSV with a CPR column; repeatable',
      repeated(String),
    )
    .option('--write', 'erase; without this, only report')
    .action(async (named: Cpr[], { file = [], write = false }: Options, command: Command) => {
      const listed = await Promise.all(file.map((path) => readCitizenList(path, warn)));
      const citizens = new Set([named, ...listed].flat());
      if (citizens.size === 0) throw new Error('Give a CPR number, or --file');
      const target = await targetOf(command);
      const tables = upgradedTablesOf(target);
      const writer = await writerOn(target, write);

      await forEachConcurrently(citizens, CITIZENS_AT_ONCE, async (citizen) => {
        const found = await eraseCitizen(tables, citizen, writer).catch((cause: Error) => {
          throw new Error(`The command stopped at ${citizen}: ${cause.message}\nRun it again to finish.`, { cause });
        });
        printLines([`${citizen}: ${summary(found)}`]);
        for (const warning of warnings(found, write)) warn(`${citizen} ${warning}`);
      });
      const who = count(citizens.size, 'citizen');
      printLines([write ? `Erased ${who}.` : `Nothing was changed. --write would erase ${who}, and cannot be undone.`]);
    });
}

function warn(warning: string): void {
  printNotes([`warning: ${warning}`]);
}

function summary({ registrations, changes, lookups, erasedAt }: Erasable): string {
  const earlier = erasedAt === undefined ? '' : `; last erased ${timestamp(erasedAt)}`;
  return `${count(registrations, 'registration')}, ${count(changes, 'change')}, ${count(lookups, 'look-up')}${earlier}`;
}

function warnings({ blocks, damaged, copiedFrom }: Erasable, write: boolean): string[] {
  const opens = `If the citizen is alive, the erasure ${write ? 'has opened' : 'opens'} data that was blocked.`;
  const has = write ? 'had' : 'has';
  return [
    ...(blocks > 0 ? [`${has} ${count(blocks, 'block')} in force or yet to begin. ${opens}`] : []),
    ...(damaged ? [`${has} registrations that cannot be read, and they may hold blocks. ${opens}`] : []),
    ...copiedFrom.map((other) => `got registrations from ${other}. That number needs an erasure of its own.`),
  ];
}

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}
