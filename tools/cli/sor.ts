import { type Command, Option } from 'commander';
import { codeKey, type OrganisationCode, organisationCode } from '../../shared/consent/organisation.ts';
import { hasEnded, unitsNamed } from '../../shared/consent/registration.ts';
import { DATE_ORDERS, type DateOrder } from '../../shared/csv/dates.ts';
import type { Instant, SorCode } from '../../shared/identifiers.ts';
import { heldRegistrations } from '../../shared/registrations/import.ts';
import { FIELDS, type Field, isField } from '../../shared/sor/files/columns.ts';
import { readExport } from '../../shared/sor/files/export.ts';
import { filesAt } from '../../shared/sor/files/files.ts';
import { forget } from '../../shared/sor/forget.ts';
import { type Counts, importRegister, importWarnings, type SorImportReport } from '../../shared/sor/import.ts';
import { sorReader } from '../../shared/store/sor.ts';
import { danishDate } from '../../shared/time.ts';
import { argument, codeArgument, repeated } from './arguments.ts';
import { printLines, printNotes } from './printable.ts';
import { terminalProgress } from './progress.ts';
import { describeCodes, describeNamed, linkInWords, spanInWords } from './sor-show.ts';
import { targetOf, upgradedTablesOf } from './target.ts';

const CODE = 'a SOR code, SHAK code or ydernummer; sor:, shak: or ydernummer: in front says which';

interface ImportOptions {
  readonly map?: string[];
  readonly replacements?: string[];
  readonly column?: [Field, string][];
  readonly dateOrder?: DateOrder;
  readonly force?: boolean;
  readonly dryRun?: boolean;
}

export function sorCommand(program: Command): void {
  const sor = program.command('sor').description('the register of health organisations');
  sor
    .command('import')
    .description('merge exports into the register, all at once or not at all')
    .argument('[files...]', 'SorEntity_daily.csv, sor.csv, Sor_complete.zip, or a map of SHAK codes or ydernumre')
    .option('--map <file>', 'read only the mappings of this file', repeated(String))
    .option(
      '--replacements <file>',
      'a file whose rows each have a unit and the one that replaced it',
      repeated(String),
    )
    .option('--column <field=name>', `another name for a column: ${FIELDS.join(', ')}`, repeated(columnArgument))
    .addOption(new Option('--date-order <order>', 'how to read a date such as 01/02/2020').choices(DATE_ORDERS))
    .option('--force', 'accept an import that gives many units another parent')
    .option('--dry-run', 'write nothing; show what would move, close and be replaced')
    .action(importFiles);
  sor
    .command('show')
    .description('show where a unit lies and has lain, by its code or its name')
    .argument('<code or name...>', `${CODE}; or words of a unit's name`)
    .action(show);
  sor
    .command('forget')
    .description("undo a mistake: forget a unit's former places and its replacements, or a code's former units")
    .argument('<code>', CODE)
    .action(forgetCode);
}

const columnArgument = argument(
  (text): [Field, string] | undefined => {
    const [, field = '', name = ''] = /^(\w+)\s*=\s*(.+)$/.exec(text) ?? [];
    return isField(field) ? [field, name] : undefined;
  },
  `FIELD=NAME, where FIELD is one of ${FIELDS.join(', ')}`,
);

/** A bare code may be of any system. */
function meanings(text: string): OrganisationCode[] {
  if (text.includes(':')) return [codeArgument(text)];
  return (['sor', 'shak', 'ydernummer'] as const).flatMap((system) => organisationCode(system, text.trim()) ?? []);
}

async function importFiles(files: string[], options: ImportOptions, command: Command): Promise<void> {
  const { map = [], replacements = [], column = [], dateOrder, force, dryRun } = options;
  if (files.length + map.length + replacements.length === 0) throw new Error('Name at least one file to import');
  const tables = upgradedTablesOf(await targetOf(command));
  const { say, counter } = terminalProgress();
  const exported = await readExport(filesAt(files, map, replacements), {
    now: Date.now(),
    columns: Object.fromEntries(column),
    dateOrder,
    onRow: (source, rows) => say(`Reading ${source}: row ${rows}`, rows === 1),
  });
  const read = `Units read: ${exported.units.size}, mappings: ${exported.mappings.length}`;
  say(`${read}, replacements: ${exported.replacements.length}. Comparing with the register`, true);
  const report = await importRegister(tables.sor, exported, { force, dryRun, onProgress: counter('Writing') });

  printNotes([...exported.warnings, ...importWarnings(exported, report)].map((warning) => `warning: ${warning}`));
  const inWords = ({ added, changed, unchanged }: Counts): string =>
    `${added} added, ${changed} changed, ${unchanged} unchanged`;
  const { moves, closures, leftOut, writes, refusal } = report;
  printLines([
    ...(dryRun ? eventsInWords(report) : []),
    `Units:     ${inWords(report.units)}`,
    `Mappings:  ${inWords(report.mappings)}`,
    `Events:    ${moves.length} moved, ${closures.length} closed, ${report.replacements.length} replaced`,
    leftOut > 0 && `Left out:  ${leftOut} not yet open`,
    !dryRun && `Written:   ${writes}`,
  ]);
  if (!dryRun) return;

  let concerned = 0;
  for await (const { registration } of heldRegistrations(
    tables.consent,
    counter('Parts of the consent table searched'),
  )) {
    if (!hasEnded(registration, Date.now()) && unitsNamed(registration).some((unit) => report.displaced.has(unit)))
      concerned++;
  }
  printLines([`Registrations that name a unit whose place would change: ${concerned}`, 'Nothing was written.']);
  printNotes([refusal && `warning: this is what the import itself would say: ${refusal}`]);
}

function eventsInWords({ moves, closures, replacements, nameOf }: SorImportReport): string[] {
  const name = (unit: SorCode | undefined): string =>
    unit && nameOf(unit) ? `${nameOf(unit)} (${unit})` : (unit ?? 'no parent');
  const on = (date: Instant | undefined): string => (date === undefined ? '' : ` on ${danishDate(date)}`);
  return [
    ...moves.map(({ unit, from, to, date }) => `${name(unit)} moves from ${name(from)} to ${name(to)}${on(date)}`),
    ...closures.map(({ unit, date }) => `${name(unit)} closes${on(date)}`),
    ...replacements.map(({ old, heir, date }) =>
      date === undefined
        ? `One of ${name(old)} and ${name(heir)} replaces the other, with no date`
        : `${name(old)} is replaced by ${name(heir)}${on(date)}`,
    ),
  ];
}

async function show(words: string[], _: unknown, command: Command): Promise<void> {
  const text = words.join(' ');
  const { sor } = (await targetOf(command)).tables;
  const coded = await describeCodes(sor, meanings(text));
  // Searching by name reads the whole table, which is not worth it for what can only be a code.
  const lines = coded.length > 0 || /^\d+$|:/.test(text) ? coded : await describeNamed(sor, text);
  if (lines.length === 0) throw new Error(`${text} is not in the SOR register`);
  printLines(lines);
}

async function forgetCode(text: string, _: unknown, command: Command): Promise<void> {
  const { sor } = upgradedTablesOf(await targetOf(command));
  const { entries } = await sorReader(sor).read(meanings(text));
  const [code, another] = meanings(text).filter((each) => entries.get(codeKey(each)));
  if (!code) throw new Error(`${text} is not in the SOR register`);
  if (another)
    throw new Error(`${text} has several meanings. Write ${code.system}:${text} or ${another.system}:${text}`);

  const { parents, replacements, links } = await forget(sor, code);
  const lines = [
    ...parents.map((each) => `Forgot its place under ${each.parent ?? 'no parent'}, ${spanInWords(each)}`),
    ...replacements.map((unit) => `Forgot the replacement between it and ${unit}`),
    ...links.map((link) => `Forgot that it stood for ${linkInWords(link)}`),
  ];
  printLines(
    lines.length > 0
      ? [...lines, 'An import whose files still say so will bring it back.']
      : [`${text} has no former parent, mapping or replacement of its own. Nothing was forgotten.`],
  );
}
