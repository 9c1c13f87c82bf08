/** The real service without its tables. No other file of the simulation imports from the source. */
import { checkUser, codesNeeded } from '../../shared/consent/check.ts';
import { untriedKin } from '../../shared/consent/hierarchy.ts';
import { withheldItems } from '../../shared/consent/long-list/list-check.ts';
import { codeKey } from '../../shared/consent/organisation.ts';
import { isConfirmation, planRequest } from '../../shared/registrations/request.ts';
import { applyExport } from '../../shared/sor/apply-export.ts';
import { entriesOf } from '../../shared/sor/entries.ts';
import { readExport } from '../../shared/sor/files/export.ts';
import { kindByName } from '../../shared/sor/files/source.ts';
import { addStoredEntry, emptyRegister } from '../../shared/sor/register.ts';
import { excerptOf, unitKey } from '../../shared/store/sor.ts';
import { entryItem, readEntry } from '../../shared/store/sor-items.ts';

const DOCTOR = '0101701234';
const FAR_FUTURE = Date.UTC(2100, 0, 1);
const MOST_ITEMS = 10_000;

async function* bytesOf(text) {
  yield Buffer.from(text);
}

export class Service {
  #entries = new Map();
  #citizens = new Map();

  /** Reads the files as those of an archive are read. The limit on moves is left out, as with `--force`. */
  async import(files, now) {
    const sources = Object.entries(files).map(([name, text]) => {
      const kind = kindByName(name);
      return { name, bytes: bytesOf(text), kind, optional: kind === 'replacements' };
    });
    const exported = await readExport(sources, { now });
    const register = emptyRegister();
    for (const [key, entry] of this.#entries) addStoredEntry(register, key, entry);
    applyExport(register, exported, now);
    for (const [key, entry] of entriesOf(register)) {
      const item = entryItem({ key, latest: { generation: 1, entry: JSON.stringify(entry) } });
      this.#entries.set(key, readEntry(item).latest.entry);
    }
  }

  /** Whether a registration may name this SOR code. */
  knows(code) {
    const named = { system: 'sor', code };
    return this.#excerptFor([named]).linksOf(named).length > 0;
  }

  /** Returns the registration's id, unless it is a twin. With no code, it is about anybody and all data. */
  add(citizen, { effect, about, code, subUnits }, validFrom, now) {
    const scope = code && { unit: code, subUnits };
    const terms = {
      effect,
      who: scope && about === 'staff' ? { kind: 'organisation', ...scope } : { kind: 'anybody' },
      what: scope && about === 'data' ? { kind: 'specific', origin: scope } : { kind: 'all' },
      validFrom,
      validTo: effect === 'consent' ? FAR_FUTURE : undefined,
    };
    return this.#change(citizen, { action: 'add', terms: [terms] }, now).find(({ before }) => !before)?.after.id;
  }

  /** What a client does that sends "now" as the start with every modify. This one also extends the registration. */
  modify(citizen, id, now) {
    const stored = this.#citizens.get(citizen).find((each) => each.id === id);
    if (!stored || stored.validTo <= now) return;
    const { effect, who, what, validTo } = stored;
    const modified = { id, effect, who, what, validFrom: now, validTo: validTo === FAR_FUTURE ? validTo + 1 : validTo };
    this.#change(citizen, { action: 'modify', registrations: [modified] }, now);
  }

  /** Whether the user check lets in a doctor who works under this code. */
  admits(citizen, organisation, now) {
    const professional = { cpr: DOCTOR, organisation };
    return checkUser(this.#facts(citizen, professional, [], now), professional).answer !== 'Negative';
  }

  /** Those of the items `{ origin, created }` that the data check withholds. */
  withheld(citizen, items, now) {
    const professional = { cpr: DOCTOR };
    const withheld = new Set();
    for (let first = 0; first < items.length; first += MOST_ITEMS) {
      const some = items.slice(first, first + MOST_ITEMS);
      for (const item of withheldItems(this.#facts(citizen, professional, some, now), professional, some))
        withheld.add(item);
    }
    return withheld;
  }

  #change(citizen, command, now) {
    const registrations = this.#citizens.get(citizen) ?? [];
    const draft = planRequest(registrations, [], command, now);
    if (draft.refused) throw new Error(`A change was refused: ${draft.refused}`);
    this.#citizens.set(citizen, draft.registrations);
    return draft.edits.filter((edit) => !isConfirmation(edit));
  }

  #facts(citizen, professional, items, now) {
    const registrations = this.#citizens.get(citizen) ?? [];
    return { registrations, now, hierarchy: this.#excerptFor(codesNeeded(registrations, professional, items, now)) };
  }

  /** Holds only what the reader's two rounds would fetch. */
  #excerptFor(codes) {
    const fetched = new Map();
    for (const key of codes.map(codeKey)) {
      const entry = this.#entries.get(key);
      fetched.set(key, entry);
      const related = entry?.links?.map(({ unit }) => unit) ?? untriedKin(entry) ?? [];
      for (const other of related.map(unitKey)) fetched.set(other, this.#entries.get(other));
    }
    return excerptOf(fetched);
  }
}
