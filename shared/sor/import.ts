import type { SorCode } from '../identifiers.ts';
import type { OnProgress, Table } from '../store/dynamo.ts';
import type { UnitEntry } from '../store/sor-items.ts';
import type { Clock } from '../time.ts';
import type { Move } from './apply-announcements.ts';
import { applyExport, type Reorganisation, refuseCycles } from './apply-export.ts';
import type { SorExport } from './exported.ts';
import type { Register } from './register.ts';
import { type EntryChange, rehearse, revise } from './revise.ts';

/** An import that moves more than both of these is more likely a broken export than a reorganisation. */
const MOST_MOVES = { units: 100, share: 0.02 };

export type Counts = Record<EntryChange, number>;

export interface SorImportOptions {
  readonly clock?: Clock;
  /** Accepts an import that moves much of the register. */
  readonly force?: boolean;
  /** Writes nothing, and refuses nothing for its size. */
  readonly dryRun?: boolean;
  readonly onProgress?: OnProgress;
}

export interface SorImportReport extends Reorganisation {
  readonly units: Counts;
  readonly mappings: Counts;
  /** Why the import is refused without `force`, if it is. */
  readonly refusal: string | undefined;
  /** In a dry run: the known units that would close, be replaced or get another place, also through a unit above them. */
  readonly displaced: ReadonlySet<SorCode>;
  readonly nameOf: (unit: SorCode) => string | undefined;
  /** Items written or deleted. */
  readonly writes: number;
  /** Units that had a parent, and now have none. */
  readonly detached: readonly SorCode[];
  /** Units with an ancestor that the register lacks. */
  readonly orphans: readonly SorCode[];
  /** Units that the export names as a parent or in a mapping, and that the register lacks. */
  readonly absent: readonly SorCode[];
  /** Units that a replacement names, and that the register lacks. */
  readonly absentKin: readonly SorCode[];
}

export async function importRegister(
  table: Table,
  exported: SorExport,
  { clock = Date.now, force = false, dryRun = false, onProgress }: SorImportOptions = {},
): Promise<SorImportReport> {
  refuseCycles(exported.units.keys(), (code) => exported.units.get(code)?.parent);
  const units = { added: 0, changed: 0, unchanged: 0 };
  const mappings = { added: 0, changed: 0, unchanged: 0 };
  const orphans: SorCode[] = [];
  const absentKin: SorCode[] = [];
  const displaced = new Set<SorCode>();

  const { result, writes } = await (dryRun ? rehearse : revise)(table, {
    onProgress,
    change(register) {
      const size = register.units.size;
      const events = applyExport(register, exported, clock());
      const given =
        exported.units.size +
        exported.mappings.filter(({ unit }) => register.units.has(unit)).length +
        (exported.replacements?.length ?? 0);
      if (given === 0 && events.leftOut > 0 && events.leftOut === exported.planned?.size) {
        throw new Error('The export has only units that have yet to open');
      }
      const refusal = force ? undefined : massMoveRefusal(events.moves, size, register);
      if (refusal && !dryRun) throw new Error(refusal);
      const detached = events.moves.filter(({ to }) => !to).map(({ unit }) => unit);
      const nameOf = (unit: SorCode): string | undefined => register.units.get(unit)?.name;
      return { ...events, refusal, detached, absent: absentUnits(exported, register), nameOf };
    },
    onEntry(entry, outcome, before) {
      if ('links' in entry) mappings[outcome]++;
      else if (entry.places.length === 0) absentKin.push(...(entry.kin ? [entry.code] : []));
      else {
        units[outcome]++;
        if (entry.places.at(-1)?.orphan) orphans.push(entry.code);
        const isChanged = dryRun && before && outcome === 'changed';
        if (isChanged && placementOf(entry) !== placementOf(JSON.parse(before))) displaced.add(entry.code);
      }
    },
  });
  return { ...result, units, mappings, writes, orphans, absentKin, displaced };
}

function placementOf({ places, tries, closed, closes }: UnitEntry): string {
  return JSON.stringify([places, tries, closed ?? closes]);
}

export function massMoveRefusal(moves: readonly Move[], size: number, { units }: Register): string | undefined {
  // A first import moves nothing that a registration has relied on.
  if (size === 0 || moves.length <= MOST_MOVES.units || moves.length <= size * MOST_MOVES.share) return undefined;
  const lost = moves.filter(({ to }) => !to || !units.has(to)).length;
  const examples = moves.slice(0, 3).map(({ unit, from, to }) => `${unit} from ${from ?? 'none'} to ${to ?? 'none'}`);
  return (
    `The import is refused, because it would change the parent of ${moves.length} of the register's ${size} units. ` +
    `${lost} of them would get no parent, or one that the register lacks. Examples: ${examples.join('; ')}. ` +
    'The register is unchanged. If the export is right, import it with "samtykke sor import --force".'
  );
}

function absentUnits({ units, planned, mappings }: SorExport, register: Register): SorCode[] {
  const parents = [...units.values()].flatMap(({ parent }) => parent ?? []);
  const named = new Set([...parents, ...mappings.map(({ unit }) => unit).filter((unit) => !planned?.has(unit))]);
  return [...named].filter((code) => !register.units.has(code));
}

const IN_DOUBT = 'Checks treat them as unknown, which counts against access';
/** A real export of more units than this always has some with a parent. */
const MOST_ROOTS = 100;

/** What an operator should know about an import that succeeded. */
export function importWarnings(
  { units, mappings }: SorExport,
  { orphans, absent, absentKin, detached }: SorImportReport,
): string[] {
  const lacks = (system: string): boolean => units.size > 0 && !mappings.some(({ from }) => from.system === system);
  const lacking = [lacks('shak') && 'SHAK codes', lacks('ydernummer') && 'ydernumre'].filter(Boolean).join(' or ');
  const isFlat = units.size > MOST_ROOTS && ![...units.values()].some(({ parent }) => parent);
  return [
    isFlat && 'No unit in this import has a parent, so blocks cannot reach their sub-units. Is the export right?',
    lacking && `This import has no mappings from ${lacking}. Name their column, or import a map file.`,
    orphans.length > 0 && `Units below a parent that the register lacks: ${someOf(orphans)}. ${IN_DOUBT}.`,
    absent.length > 0 && `Units named as a parent or in a mapping, but not in the register: ${someOf(absent)}.`,
    detached.length > 0 && `Units that had a parent, and now have none: ${someOf(detached)}. Is the export right?`,
    absentKin.length > 0 &&
      `Units named in a replacement, but not in the register: ${someOf(absentKin)}. Their replacements have no date until they are imported.`,
  ].flatMap((warning) => warning || []);
}

function someOf(codes: readonly SorCode[]): string {
  return codes.slice(0, 5).join(', ') + (codes.length > 5 ? ` and ${codes.length - 5} more` : '');
}
