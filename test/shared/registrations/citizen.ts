/** One citizen under two numbers, on tables in memory. Each action takes a day. */
import { DeleteItemCommand } from '@aws-sdk/client-dynamodb';
import { checkData } from '../../../shared/consent/check.ts';
import { auditCitizen } from '../../../shared/registrations/audit.ts';
import { copyRegistrations } from '../../../shared/registrations/copy.ts';
import { eraseCitizen } from '../../../shared/registrations/erase.ts';
import { storedRows } from '../../../shared/registrations/export.ts';
import { importBatches } from '../../../shared/registrations/import.ts';
import { carryOutRequest } from '../../../shared/registrations/request.ts';
import { restoreConsents } from '../../../shared/registrations/restore.ts';
import { readHistory, readRegistrations } from '../../../shared/store/consents.ts';
import { partition } from '../../../shared/store/dynamo.ts';
import { readStoredCitizen } from '../../../shared/store/stored-citizen.ts';
import { memoryTable } from '../../support/memory-table.ts';
import { register, serviceInMemory } from '../../wishes/in-memory.ts';
import { CLINIC, DAY, DOCTOR, START } from '../../wishes/wishes.ts';

export const [OLD, NEW] = ['0101801AB3', '0101801234'];
export const day = (number) => START + number * DAY;

export const ON_DOCTOR = { who: { kind: 'person', cpr: DOCTOR } };
export const dataOf = (unit) => ({ what: { kind: 'specific', origin: { unit, subUnits: true } } });
export const staffOf = (unit) => ({ who: { kind: 'organisation', unit, subUnits: true } });
export const block = (...parts) =>
  Object.assign({ effect: 'block', who: { kind: 'anybody' }, what: { kind: 'all' }, validFrom: day(-100) }, ...parts);
export const consent = (...parts) => block({ effect: 'consent', validTo: day(1000) }, ON_DOCTOR, ...parts);
export const row = (id, terms, { revoked = false, ...provenance } = {}) => ({
  citizen: NEW,
  registration: { ...terms, id: String(id) },
  revoked,
  provenance,
});

/** Registrations that differ only in their start, for reaching a limit. */
export const many = (count, terms, first = 0) =>
  Array.from({ length: count }, (_, index) => ({ ...terms, validFrom: day(-100) - first - index }));

export function citizen() {
  const service = serviceInMemory();
  const { tables } = service;
  let now = day(10);
  const tomorrow = () => {
    now += DAY;
    return { write: true, clock: () => now };
  };
  const request = (number, command) => service.request(number, command, tomorrow().clock());
  const held = (number = NEW) => readRegistrations(tables.consent, number);
  return {
    tables,
    held,
    now: () => now,
    history: (number = NEW) => readHistory(tables.consent, number),
    async add(terms, number = NEW) {
      await request(number, { action: 'add', terms: [terms].flat() });
      return (await held(number)).at(-1).id;
    },
    /** A request's outcome or refusal. */
    ask(command, { by = NEW, messageId = String(now), table = tables.consent } = {}) {
      const request = { citizen: NEW, command, author: { cpr: by, cvr: '12345678' }, messageId, ...tomorrow() };
      return carryOutRequest(table, { ...request, unitsIn: async () => register });
    },
    exported: async () => (await Array.fromAsync(storedRows(tables.consent, {}))).flat(),
    modify: (id, terms, number = NEW) => request(number, { action: 'modify', registrations: [{ ...terms, id }] }),
    revoke: (id, number = NEW) => request(number, { action: 'revoke', ids: [String(id)] }),
    /** Each row's verdict, and then what happened to consents. */
    async import(...rows) {
      const [verdicts, more] = [new Map(), []];
      function onImported({ verdicts: some, ended, tied }) {
        for (const each of some) verdicts.set(...each);
        more.push(...ended.map(({ before }) => `ended ${before.id}`), ...tied.map(({ id }) => `tied ${id}`));
      }
      await importBatches(tables.consent, [new Map([[rows[0].citizen, rows]])], { ...tomorrow(), onImported });
      return [...rows.map((each) => verdicts.get(each)), ...more].join(', ');
    },
    copy: () => copyRegistrations(tables, { from: OLD, to: NEW }, tomorrow()),
    erase: () => eraseCitizen(tables, NEW, tomorrow()),
    /** Returns a backup from just before. */
    async lose(keys = /./) {
      const items = await partition(tables.consent, NEW);
      for (const Key of items.filter(({ sk }) => keys.test(sk.S))) {
        await tables.consent.client.send(new DeleteItemCommand({ Key }));
      }
      return memoryTable(items);
    },
    restore: (backup, live = tables.consent) => restoreConsents(backup, live, tomorrow()),
    audit: async (against = register) => auditCitizen(await readStoredCitizen(tables.consent, NEW), against, now),
    /** Whether the doctor may see what the clinic makes today. */
    async isOpen() {
      const check = checkData({ registrations: await held(), hierarchy: register, now }, { cpr: DOCTOR });
      return check({ origin: { system: 'sor', code: CLINIC }, created: now }).answer;
    },
  };
}
