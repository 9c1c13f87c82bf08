// npx node test/compatibility/record.ts NAME: records what this version stores and answers, as fixtures/NAME.json.
// Record a new fixture when a format or a message is added. An old one is never recorded again or edited.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { entryOfLookup, writeMinLogEntry } from '../../shared/notices/entry.ts';
import { writeOwed } from '../../shared/notices/notice.ts';
import { eraseCitizen } from '../../shared/registrations/erase.ts';
import { importRegister } from '../../shared/sor/import.ts';
import { readHistory } from '../../shared/store/consents.ts';
import { readLookups } from '../../shared/store/lookups.ts';
import { UNITS } from '../../tools/sandbox/data-folder/seed.ts';
import { startSandbox } from '../../tools/sandbox/sandbox.ts';
import * as body from '../support/bodies.ts';
import { callsTo, PATH, post } from '../support/calls.ts';
import {
  ADMIN_ROLE,
  asCitizen,
  asProfessional,
  dgwsEnvelope,
  idCard,
  idwsEnvelope,
  token,
  utc,
} from '../support/credentials.ts';
import { writeChange } from '../support/write-change.ts';
import { exchange } from './exchange.ts';

const [fixtureName] = process.argv.slice(2);
if (!fixtureName) throw new Error("Give the fixture's name, such as format-3");

const now = Date.parse('2026-06-01T12:00:00Z');
const CITIZEN = '0701979346';
const ERASED = '0101801AB3';
const { DOCTOR, OTHER_DOCTOR, V1 } = body;
const folder = mkdtempSync(join(tmpdir(), 'samtykke-record-'));
const sandbox = await startSandbox({ folder, ports: [0], clock: () => now });
const { sts, client } = sandbox.keys;
const calls = callsTo({ ...sandbox, now });

let count = 0;
const dgws = (path, payload, headers, card) => ({
  path,
  request: dgwsEnvelope(idCard(sts, { now, ...card }), payload, {
    headers,
    created: utc(now),
    messageId: `message-${++count}`,
  }),
});
const idws = (path, payload) => ({
  path,
  request: idwsEnvelope(token(sts, client, CITIZEN, { now }), client, payload, {
    now,
    messageId: `message-${++count}`,
  }),
});
const check = (payload, card) => dgws(PATH.verification, payload, asProfessional(DOCTOR), card);
const change = (payload, path = PATH.v2) => dgws(path, payload, asCitizen(CITIZEN));

// What is stored: a second SOR generation with a moved unit and an orphan, and every kind of registration and change.
const units = new Map([
  [UNITS.practice, { name: 'Flyttet', parent: UNITS.region }],
  ['7', { name: 'Forældreløs', parent: '8' }],
]);
const at = (date) => Date.parse(`${date}T00:00:00Z`);
const shak = { system: 'shak', code: '880120' };
await importRegister(
  sandbox.tables.sor,
  {
    units: new Map([
      ...units,
      [
        '20',
        {
          name: 'Flyttet afsnit',
          parent: UNITS.orthopaedics,
          since: at('2015-01-01'),
          earlier: [{ parent: UNITS.psychiatry, to: at('2015-01-01') }],
        },
      ],
      ['21', { name: 'Lukket', parent: UNITS.psychiatry, closed: at('2024-01-01') }],
      ['22', { name: 'Afløser', parent: UNITS.practice }],
    ]),
    mappings: [
      { from: shak, unit: UNITS.clinic, during: { from: at('2015-01-01') } },
      { from: shak, unit: UNITS.orthopaedics, during: { to: at('2015-01-01') } },
    ],
    replacements: [{ units: ['21', '22'], columns: 'new old' }],
  },
  { clock: () => now },
);
const revokedConsent = change(body.addConsent(CITIZEN, { who: { person: DOCTOR }, what: { unit: UNITS.clinic } }));
await post(sandbox.url + revokedConsent.path, revokedConsent.request);
await calls.revoke(CITIZEN, await calls.ids(CITIZEN));
await calls.block(CITIZEN);
await calls.administer(
  CITIZEN,
  body.modifyBlock(CITIZEN, {
    id: (await calls.ids(CITIZEN))[0],
    what: { unit: UNITS.psychiatry, subUnits: true },
    from: '2026-01-01T00:00:00Z',
  }),
);
await calls.block(CITIZEN, { who: { person: OTHER_DOCTOR }, to: body.FAR_FUTURE });
await calls.block(CITIZEN, { what: { from: '2010-01-01T00:00:00Z', to: '2011-01-01T00:00:00Z' } });
await calls.consent(CITIZEN, { who: { unit: UNITS.hospital, subUnits: true }, what: { unit: UNITS.hospital } });
await calls.consent(CITIZEN, { who: { foreigners: true } });

// A look-up, an operator's import, and an erased citizen who has registered anew.
await calls.dgws(PATH.v2, body.get(CITIZEN), { headers: asProfessional(DOCTOR) });
const imported = {
  id: '-5',
  effect: 'block',
  who: { kind: 'person', cpr: '0202701234' },
  what: { kind: 'all' },
  validFrom: at('2019-01-01'),
};
const provenance = { createdAt: at('2019-01-01'), createdBySystem: 'Originalen' };
await writeChange(sandbox.tables.consent, CITIZEN, [{ after: imported, provenance }], { now });
await calls.block(ERASED);
await eraseCitizen(sandbox.tables, ERASED, { write: true });
await calls.block(ERASED, { who: { person: OTHER_DOCTOR } });

const ids = await calls.ids(CITIZEN);
const history = await readHistory(sandbox.tables.consent, CITIZEN);
const tables = {};
for (const [id, table] of Object.entries(sandbox.tables))
  tables[id] = (await table.client.send(new ScanCommand({ TableName: table.name }))).Items;

const origins = [
  ...Object.values(UNITS),
  '7',
  '20',
  '21',
  '22',
  ['nsi:skskode', '880120'],
  ['nsi:ynumber', '88001'],
  undefined,
];
const items = origins.flatMap((origin, i) =>
  [2010, 2020].map((year) => ({ id: `${i} in ${year}`, origin, created: `${year}-06-01T00:00:00` })),
);
const requests = {
  history: change(body.history(CITIZEN)),
  'the history of an erased citizen': dgws(PATH.v2, body.history(ERASED), asCitizen(ERASED)),
  'a retransmission': revokedConsent,
  'get, v2': change(body.get(CITIZEN)),
  'get, v1': change(body.get(CITIZEN, V1), PATH.v1),
  'get, IDWS v2': idws(PATH.idwsV2, body.get(CITIZEN)),
  'get, IDWS v1': idws(PATH.idwsV1, body.get(CITIZEN, V1)),
  'get, adm': dgws(PATH.adm, body.get(CITIZEN), '', { user: DOCTOR, role: ADMIN_ROLE }),
  'user check': check(body.userCheck(CITIZEN, { organisation: UNITS.orthopaedics })),
  'user check on behalf of another': check(body.userCheck(CITIZEN, { onBehalfOf: OTHER_DOCTOR })),
  'data check': check(body.dataCheck(CITIZEN, items, { organisation: UNITS.orthopaedics })),
  'foreigners check': check(body.foreignersCheck(CITIZEN)),
  'add a block': change(body.addBlock(CITIZEN, { who: { unit: UNITS.practice } })),
  'add a consent': idws(PATH.idwsV2, body.addConsent(CITIZEN, { who: { person: DOCTOR } })),
  'add, v1': change(body.operation('ConsentAdd', [body.registration(CITIZEN, { positive: false })], V1), PATH.v1),
  'modify a block': change(body.modifyBlock(CITIZEN, { id: ids[0], what: { unit: UNITS.clinic } })),
  'modify a consent': change(body.modifyConsent(CITIZEN, { id: ids[3], who: { unit: UNITS.clinic } })),
  'modify, v1': change(
    body.operation(
      'ConsentModify',
      [body.registration(CITIZEN, { id: ids[2], positive: false, what: { to: '2012-01-01T00:00:00Z' } })],
      V1,
    ),
    PATH.v1,
  ),
  revoke: change(body.revoke(CITIZEN, ids[1])),
  'get after the changes': change(body.get(CITIZEN)),
  'user check after the changes': check(body.userCheck(CITIZEN)),
  'an unknown registration': idws(PATH.idwsV2, body.revoke(CITIZEN, ids[1])),
  'an unknown organisation': change(body.addBlock(CITIZEN, { what: { unit: '1' } })),
  'an invalid request': change(body.addBlock(CITIZEN, { from: 'x' })),
  'a CVR number off the list': check(body.userCheck(CITIZEN), { cvr: '11111111' }),
  'too low a level': check(body.userCheck(CITIZEN), { level: 2 }),
  'an expired card': check(body.userCheck(CITIZEN), { now: 0 }),
  'no HSUID': dgws(PATH.verification, body.userCheck(CITIZEN)),
};
const exchanges = [];
for (const [name, request] of Object.entries(requests))
  exchanges.push({ name, ...request, ...(await exchange(sandbox.url, request, ids)) });

const notice = { destination: 'nas', cpr: CITIZEN, date: '2026-06-01' };
const entry = entryOfLookup((await readLookups(sandbox.tables, CITIZEN, now)).at(-1));
const fixture = {
  forMinLog: { body: writeMinLogEntry(entry), entry },
  now,
  citizen: CITIZEN,
  ids,
  tables,
  history,
  queued: { body: writeOwed(notice), notice },
  exchanges,
};
await sandbox.stop();
rmSync(folder, { recursive: true });
writeFileSync(join(import.meta.dirname, 'fixtures', `${fixtureName}.json`), `${JSON.stringify(fixture, null, 1)}\n`, {
  flag: 'wx',
});
