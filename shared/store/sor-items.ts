/**
 * The stored format of the SOR table.
 *
 * A mix of two registers can allow what both of them block, so an import must take effect all at once. Each import is a
 * numbered generation. An entry that it changes keeps its previous edition beside the new one, and readers go on using
 * that until the import's last write moves the head to the new generation.
 */
import type { Link, Place, Unit } from '../consent/hierarchy.ts';
import type { Span } from '../consent/span.ts';
import type { Instant, SorCode } from '../identifiers.ts';
import { FORMAT_2, type Item, numberIn, textIn } from './dynamo.ts';

export interface UnitEntry extends Unit, UnitDates {
  /** The replacements that list this unit first. */
  readonly replacements?: readonly Replacement[];
}

/** A unit had this parent, or none, for some time. */
export interface Parentage extends Span {
  readonly parent: SorCode | undefined;
}

/** What the register remembers of a unit, beside its name and its places. */
export interface UnitDates {
  /** The start of its first known version. */
  readonly opened?: Instant;
  readonly closed?: Instant;
  /** An announced end of the unit. The first import after that moment closes the unit, unless its files say otherwise. */
  readonly closes?: Instant;
  /** The import that first showed it closed, if that came after its closing. */
  readonly heldOpenUntil?: Instant;
  /** The moves that no import has come after yet, earliest first. Version 0.2 would take a future place for a move. */
  readonly announced?: readonly (Parentage & { readonly from: Instant })[];
  /** The old places, from an announced move until the import that followed it. They count for blocks only. */
  readonly unconfirmed?: readonly Parentage[];
}

export interface Replacement {
  readonly unit: SorCode;
  /** The titles of the file's two columns. Only pairs with the same titles are known to be in the same order. */
  readonly columns: string;
  readonly imported: Instant;
  /** No file has it. A SHAK code or a ydernummer has passed from the one unit to the other. */
  readonly inferred?: true;
  /** The import that gave it a date, if it had none before. */
  readonly undatedUntil?: Instant;
}

/** The units that a SHAK code or a ydernummer stands for, and has stood for. There are none once it is forgotten. */
export interface CodeEntry {
  readonly links: readonly StoredLink[];
}

export interface StoredLink extends Link {
  /** The last import that listed the code did not list this unit. The link is still valid. */
  readonly unlisted?: true;
}

export type SorEntry = UnitEntry | CodeEntry;

/** An entry as one generation wrote it. */
export interface Edition<Content = SorEntry> {
  readonly generation: number;
  readonly entry: Content;
}

/** An import holds the entries as JSON text, which takes far less memory. */
export interface StoredEntry<Content = SorEntry> {
  /** The `codeKey` of a SOR code, a SHAK code or a ydernummer. */
  readonly key: string;
  readonly latest: Edition<Content>;
  /** Absent if `latest` is the entry's first edition. */
  readonly previous?: Edition<Content>;
}

export const HEAD_KEY: Item = { pk: { S: 'head' } };

/** The register that is in effect. */
export interface Head {
  /** Before the first import it is 0, and the register is empty. */
  readonly generation: number;
  /** Generations start again at 1 when the table is emptied, so a cache must know a register by this. */
  readonly identity: string;
}

export function readHeadItem(item: Item | undefined): Head {
  const generation = item ? numberIn(item, 'generation') : 0;
  return { generation, identity: `${generation} ${item?.writtenBy?.S}` };
}

export function entryItem({ key, latest, previous }: StoredEntry<string>): Item {
  const json = ({ generation, entry }: Edition<string>): string => `{"generation":${generation},"entry":${entry}}`;
  return {
    pk: { S: key },
    ...FORMAT_2,
    latest: { S: json(latest) },
    ...(previous && { previous: { S: json(previous) } }),
  };
}

export function readEntry(item: Item): StoredEntry {
  return {
    key: textIn(item, 'pk'),
    latest: readEdition(item, 'latest'),
    previous: item.previous && readEdition(item, 'previous'),
  };
}

/** The reader's generation is so old that the entry no longer remembers it. */
export class GenerationGone extends Error {
  override readonly name = 'GenerationGone';
}

/** The edition that belongs to a generation, or `undefined` if the entry did not exist then. */
export function editionIn<Content>(
  { latest, previous }: StoredEntry<Content>,
  generation: number,
): Edition<Content> | undefined {
  if (latest.generation <= generation) return latest;
  if (previous && previous.generation > generation) throw new GenerationGone('The SOR register changed during a read');
  return previous;
}

/** Format 1 has no dates. Its units have one place, and its codes the same units, for all time. */
type Format1Entry = (Pick<Unit, 'code' | 'name'> & Place) | { readonly units: readonly SorCode[] };

function readEdition(item: Item, name: string): Edition {
  const { generation, entry: stored }: Edition<SorEntry | Format1Entry> = JSON.parse(textIn(item, name));
  const entry = upgraded(stored);
  if (!isIntact(entry) || !Number.isInteger(generation)) throw new Error('A stored SOR entry is damaged');
  return { generation, entry };
}

function upgraded(entry: SorEntry | Format1Entry): SorEntry {
  if ('units' in entry) return { links: entry.units.map((unit) => ({ unit })) };
  if (!('ancestors' in entry)) return entry;
  const { code, name, ancestors, orphan } = entry;
  return { code, name, places: [{ ancestors, ...(orphan && { orphan }) }] };
}

function isIntact(entry: SorEntry): boolean {
  if ('links' in entry) return entry.links.every((link) => isSpan(link) && isCodeList([link.unit]));
  const isPlace = (place: Place): boolean =>
    isSpan(place) &&
    isSpan({ from: place.effective }) &&
    [place.ancestors, place.codes ?? [], place.inherited ?? []].every(isCodeList);
  return (
    isCodeList([entry.code]) && isCodeList(entry.kin ?? []) && [...entry.places, ...(entry.tries ?? [])].every(isPlace)
  );
}

function isSpan({ from = 0, to = 0 }: Span): boolean {
  return typeof from === 'number' && typeof to === 'number';
}

function isCodeList(list: unknown): boolean {
  return Array.isArray(list) && list.every((code) => typeof code === 'string');
}
