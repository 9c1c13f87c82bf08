/** Reads the SOR table: a few codes for a check, or all of it. */
import { LRUCache } from 'lru-cache';
import { cached } from '../cached.ts';
import { codesTiedTo, type Hierarchy, placesToTry, type Unit, untriedKin } from '../consent/hierarchy.ts';
import { asSorCode, codeKey, type OrganisationCode } from '../consent/organisation.ts';
import type { WholeRegister } from '../consent/reach.ts';
import type { SorCode } from '../identifiers.ts';
import { SECOND } from '../time.ts';
import { getAll, requireKnownFormat, scan, type Table } from './dynamo.ts';
import {
  editionIn,
  GenerationGone,
  HEAD_KEY,
  type Head,
  readEntry,
  readHeadItem,
  type SorEntry,
  type StoredEntry,
  type UnitEntry,
} from './sor-items.ts';

/** How long checks may keep using the old register after an import has finished. */
const HEAD_MAX_AGE = 5 * SECOND;
/** Counted in places and links, since one entry can have hundreds. */
const CACHE_SIZE = 300_000;

/** By key. A key that was looked up and not found has `undefined`. */
export type Entries = ReadonlyMap<string, SorEntry | undefined>;

/** The looked-up part of one generation of the register. */
export interface Excerpt extends Hierarchy {
  readonly entries: Entries;
  unitOf(code: SorCode): UnitEntry | undefined;
}

export interface SorReader {
  /** Looks up the codes, and the units that they stand for, in two rounds of batches at most. */
  read(codes: readonly OrganisationCode[]): Promise<Excerpt>;
  /** Makes the next look-up see an import that has only just finished. */
  refresh(): void;
}

export async function readHead(table: Table): Promise<Head> {
  return readHeadItem((await getAll(table, [HEAD_KEY]))[0]);
}

export function sorReader(table: Table): SorReader {
  const head = cached(HEAD_MAX_AGE, () => readHead(table));
  // A generation of the register never changes, so a cached entry is valid while its generation is in effect.
  const cache = new LRUCache<string, { identity: string; entry: SorEntry | undefined }>({
    maxSize: CACHE_SIZE,
    sizeCalculation: ({ entry }) => 2 + (entry ? ('links' in entry ? entry.links : placesToTry(entry)).length : 0),
  });

  async function load(
    keys: readonly string[],
    { generation, identity }: Head,
    entries: Map<string, SorEntry | undefined>,
  ): Promise<void> {
    const missing: string[] = [];
    for (const key of keys) {
      if (entries.has(key)) continue;
      const known = cache.get(key);
      const usable = known?.identity === identity;
      entries.set(key, usable ? known.entry : undefined);
      // The key is copied, because a substring of the request would keep the whole request in memory.
      if (!usable) missing.push(structuredClone(key));
    }
    if (missing.length === 0) return;
    const items = await getAll(
      table,
      missing.map((key) => ({ pk: { S: key } })),
    );
    for (const stored of items.map(readEntry)) entries.set(stored.key, editionIn(stored, generation)?.entry);
    for (const key of missing) cache.set(key, { identity, entry: entries.get(key) });
  }

  async function read(codes: readonly OrganisationCode[]): Promise<Excerpt> {
    const entries = new Map<string, SorEntry | undefined>();
    if (codes.length > 0) {
      const inEffect = await head.get();
      await load(codes.map(codeKey), inEffect, entries);
      await load([...entries.values()].flatMap(unitsIn).map(unitKey), inEffect, entries);
    }
    return excerptOf(entries);
  }

  return {
    refresh: head.forget,
    read: (codes) =>
      read(codes).catch((error: unknown) => {
        if (!(error instanceof GenerationGone)) throw error;
        head.forget();
        return read(codes);
      }),
  };
}

/** The other units that an entry stands for. */
function unitsIn(entry: SorEntry | undefined): readonly SorCode[] {
  return entry && 'links' in entry ? entry.links.map(({ unit }) => unit) : (untriedKin(entry) ?? []);
}

export function unitKey(code: SorCode): string {
  return codeKey(asSorCode(code));
}

/** The register that these entries make up. */
export function excerptOf(entries: Entries): Excerpt {
  const units = new Map<SorCode, UnitEntry>();
  for (const entry of entries.values()) if (entry && 'code' in entry) units.set(entry.code, entry);
  return {
    entries,
    unitOf: (code) => units.get(code),
    linksOf(code) {
      const entry = entries.get(codeKey(code));
      if (entry && 'links' in entry) return entry.links;
      return entry && entry.places.length > 0 ? [{ unit: entry.code }] : [];
    },
  };
}

/** The codes, and every unit that is tied to them: above them at any time, or by a replacement. */
export async function readWithRelated(sor: SorReader, codes: readonly OrganisationCode[]): Promise<Excerpt> {
  const excerpt = await sor.read(codes);
  const related = [...excerpt.entries.values()].flatMap((entry) => [
    ...unitsIn(entry),
    ...(entry && 'places' in entry ? [...(entry.kin ?? []), ...codesTiedTo(entry)] : []),
  ]);
  if (related.every((code) => excerpt.entries.has(unitKey(code)))) return excerpt;
  return readWithRelated(sor, [...codes, ...[...new Set(related)].map(asSorCode)]);
}

/** The whole of one generation. This scans the table. */
export async function readRegister(table: Table, { generation }: Head): Promise<Excerpt> {
  const entries = new Map<string, SorEntry | undefined>();
  for await (const stored of allEntries(table)) entries.set(stored.key, editionIn(stored, generation)?.entry);
  return excerptOf(entries);
}

export async function readWholeRegister(table: Table): Promise<Excerpt & WholeRegister> {
  return wholeRegisterOf(await readRegister(table, await readHead(table)));
}

export function wholeRegisterOf(register: Excerpt): Excerpt & WholeRegister {
  let around: Map<SorCode, Unit[]> | undefined;
  function index(): Map<SorCode, Unit[]> {
    const byCode = new Map<SorCode, Unit[]>();
    for (const unit of register.entries.values()) {
      if (!unit || 'links' in unit || unit.places.length === 0) continue;
      const tied = codesTiedTo(unit).flatMap((code) => [code, ...(untriedKin(register.unitOf(code)) ?? [])]);
      for (const code of new Set(tied)) if (!byCode.get(code)?.push(unit)) byCode.set(code, [unit]);
    }
    return byCode;
  }
  return {
    ...register,
    unitsAround(code) {
      around ??= index();
      return around.get(code) ?? [];
    },
  };
}

/** Every stored entry, whatever its generation. */
export async function* allEntries(table: Table): AsyncGenerator<StoredEntry> {
  for await (const [item] of scan(table)) {
    if (item.pk?.S !== HEAD_KEY.pk?.S) yield readEntry(requireKnownFormat(item));
  }
}
