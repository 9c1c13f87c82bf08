/**
 * Changes the stored register. A mix of two imports could allow an item that both of them block. So each changed entry is
 * written with its old content beside the new, and the last write moves `head` to the next generation.
 */
import type { OnProgress, Table } from '../store/dynamo.ts';
import { allEntries, readHead } from '../store/sor.ts';
import { type Edition, editionIn, type SorEntry, type StoredEntry } from '../store/sor-items.ts';
import { type Write, WriteInDoubt, writeAll } from './batches.ts';
import { entriesOf } from './entries.ts';
import { acquireLease } from './lease.ts';
import { addStoredEntry, emptyRegister, type Register } from './register.ts';

/** An item holds two editions of an entry, and DynamoDB allows it 400 KB. */
const LONGEST_ENTRY = 190_000;

export type EntryChange = 'added' | 'changed' | 'unchanged';

export interface RegisterRevision<Result> {
  /** Changes the register in memory. What it throws leaves the table as it was. */
  change(register: Register): Result;
  /** `before` is the entry that it replaces, as text. */
  readonly onEntry?: (entry: SorEntry, outcome: EntryChange, before: string | undefined) => void;
  readonly onProgress?: OnProgress;
}

/** Returns what `change` did, and the number of items that were written or deleted. */
export async function revise<Result>(
  table: Table,
  revision: RegisterRevision<Result>,
): Promise<{ result: Result; writes: number }> {
  const lease = await acquireLease(table);
  try {
    const { result, writes, differs } = await plan(table, lease.generation, revision);
    const count = writes.length;
    await writeAll(table, writes, lease, revision.onProgress);
    await (differs ? lease.commit() : lease.release());
    return { result, writes: count };
  } catch (error) {
    // If a write is in doubt, the lease is left to expire. Otherwise the write could arrive during the next import.
    await (error instanceof WriteInDoubt ? lease.lapse() : lease.abandon());
    throw error;
  }
}

/** The same as `revise`, but nothing is written, and no lease is taken. */
export async function rehearse<Result>(
  table: Table,
  revision: RegisterRevision<Result>,
): Promise<{ result: Result; writes: number }> {
  const { result, writes } = await plan(table, (await readHead(table)).generation, revision);
  return { result, writes: writes.length };
}

async function plan<Result>(
  table: Table,
  generation: number,
  { change, onEntry }: RegisterRevision<Result>,
): Promise<{ result: Result; writes: Write[]; differs: boolean }> {
  const { stored, register } = await readStored(table, generation);
  const result = change(register);
  const writes: Write[] = [];
  let differs = false;
  for (const [key, entry] of entriesOf(register)) {
    const { outcome, write, before } = compare(key, entry, stored.get(key), generation);
    stored.delete(key);
    if (write) writes.push(write);
    differs ||= outcome !== 'unchanged';
    onEntry?.(entry, outcome, before);
  }
  // Only an interrupted import can have left a key that the register lacks.
  for (const key of stored.keys()) writes.push({ delete: key });
  return { result, writes, differs };
}

async function readStored(
  table: Table,
  generation: number,
): Promise<{ stored: Map<string, StoredEntry<string>>; register: Register }> {
  const asText = (edition: Edition): Edition<string> => ({ ...edition, entry: JSON.stringify(edition.entry) });
  const stored = new Map<string, StoredEntry<string>>();
  const register = emptyRegister();
  for await (const entry of allEntries(table)) {
    const { key, latest } = entry;
    const inEffect = editionIn(entry, generation);
    if (inEffect) addStoredEntry(register, key, inEffect.entry);
    const previous = inEffect && inEffect !== latest ? asText(inEffect) : undefined;
    stored.set(key, { key, latest: asText(latest), previous });
  }
  return { stored, register };
}

function compare(
  key: string,
  entry: SorEntry,
  stored: StoredEntry<string> | undefined,
  generation: number,
): { outcome: EntryChange; before: string | undefined; write?: Write } {
  const text = JSON.stringify(entry);
  if (text.length > LONGEST_ENTRY) throw new Error(`${key.replace('#', ':')} has too long a history to be stored`);
  const previous = stored && editionIn(stored, generation);
  const before = previous?.entry;
  const outcome = before === undefined ? 'added' : before === text ? 'unchanged' : 'changed';
  // The latest edition may come from an interrupted import. It is kept if it is correct, and replaced otherwise.
  if (stored?.latest.entry === text && stored.latest.generation <= generation + 1) return { outcome, before };
  return { outcome, before, write: { put: { key, latest: { generation: generation + 1, entry: text }, previous } } };
}
