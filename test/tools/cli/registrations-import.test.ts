import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DeleteItemCommand, ScanCommand, TransactWriteItemsCommand } from '@aws-sdk/client-dynamodb';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { restoreConsents } from '../../../shared/registrations/restore.ts';
import { importRegister } from '../../../shared/sor/import.ts';
import { snapshotItem } from '../../../shared/store/consent-items.ts';
import { readCitizen, readHistory } from '../../../shared/store/consents.ts';
import { exportRegistrations } from '../../../tools/cli/takeover/export-file.ts';
import { guarded, unguarded } from '../../../tools/cli/takeover/format.ts';
import { importRegistrations } from '../../../tools/cli/takeover/import-report.ts';
import { PLAIN, SPREADSHEET } from '../../../tools/cli/takeover/write-entry.ts';
import { seedCitizens, UNITS } from '../../../tools/sandbox/data-folder/seed.ts';
import { DOCTOR, FAR_FUTURE, modifyBlock, newCitizen, OTHER_DOCTOR } from '../../support/bodies.ts';
import { callsTo } from '../../support/calls.ts';
import { samtykke, useFolder, useSandbox } from '../../support/sandbox.ts';
import { writeChange } from '../../support/write-change.ts';

const HEADER =
  'consentId,citizenCPR,effect,status,whoProfessional,whoOrganisation,whoSubUnits,whoForeigners,whatOrganisation,whatSubUnits,whatFrom,whatTo,validFrom,validTo,createdAt,createdBy,createdBySystem';
const UNIT = UNITS.hospital;
const CONSENT = { effect: 'consent', whoProfessional: DOCTOR, validTo: FAR_FUTURE };
const ENDED = { validTo: '2021-01-01T00:00:00Z' };
const progress = { counter: () => () => {} };

const sandbox = useSandbox();
const calls = callsTo(sandbox);
const folder = useFolder();
const send = (command, options) => sandbox.tables.consent.client.send(command, options);
const remove = (pk, sk) => send(new DeleteItemCommand({ TableName: 'consent', Key: { pk, sk } }));
const stored = async (citizen) => (await readCitizen(sandbox.tables.consent, citizen)).registrations;
const idsOf = async (citizen) => (await stored(citizen)).map(({ id }) => id);
const many = (count, first, fields) => Array.from({ length: count }, (_, i) => ({ consentId: first + i, ...fields }));

/** Each row is a block on everybody, with the id 1, unless it says otherwise. */
function csv(citizenCPR, rows, separator = ',') {
  const usual = { consentId: 1, citizenCPR, effect: 'block', status: 'active', validFrom: '2020-01-01T00:00:00Z' };
  const names = HEADER.split(',');
  const lines = rows.map((row) => names.map((name) => ({ ...usual, ...row })[name] ?? ''));
  return `${[names, ...lines].map((cells) => cells.join(separator)).join('\n')}\n`;
}

function fileWith(content) {
  const path = join(folder, `${randomUUID()}.csv`);
  writeFileSync(path, content);
  return path;
}

/** The counts that are not 0, the conflicts' reasons, and the warnings. */
async function load(content, { tables = sandbox.tables, ...options } = {}) {
  const warnings = [];
  const given = { write: true, clock: Date.now, progress, warn: (text) => warnings.push(text), ...options };
  const { rows, conflicts, ended, lacking, forAnybody, ...counts } = await importRegistrations(
    fileWith(content),
    tables,
    given,
  );
  expect(Object.values(counts).reduce((sum, count) => sum + count, conflicts.length)).toBe(rows);
  const report = { ...counts, conflicts: conflicts.map(({ why }) => why), ended: ended.length, warnings };
  return Object.fromEntries(Object.entries(report).filter(([, value]) => value !== 0 && value.length !== 0));
}

async function exported(options) {
  let text = '';
  const write = async (more) => {
    text += more;
  };
  await exportRegistrations(sandbox.tables.consent, { dialect: PLAIN, write, ...options });
  return text;
}

async function emptyTable() {
  const { Items } = await send(new ScanCommand({ TableName: 'consent' }));
  await Promise.all(Items.map(({ pk, sk }) => remove(pk, sk)));
}

/** The sandbox's tables, with `before` called ahead of each transaction. */
function intercepted(before) {
  const client = {
    async send(command, options) {
      if (command instanceof TransactWriteItemsCommand) await before();
      return send(command, options);
    },
  };
  return { tables: { ...sandbox.tables, consent: { name: 'consent', client } } };
}

beforeEach(emptyTable);

test('the commands report, import, name conflicts and export', async () => {
  const citizen = newCitizen();
  const run = (...args) => samtykke(['registrations', ...args, '--data', sandbox.folder]);
  const file = fileWith(csv(citizen, [{ createdBySystem: 'Sundhed.dk' }, { consentId: 2, status: 'revoked' }]));
  const counts = 'Rows: 2 in all: 1 added, 0 changed, 1 revoked, 0 unchanged, 0 in conflict.';
  expect(await run('import', file)).toMatchObject({ code: 0, stdout: expect.stringContaining(counts) });
  expect(await calls.userCheck(citizen)).toBe('Positive');
  expect(await run('import', file, '--write')).toMatchObject({ code: 0, stdout: `${counts}\n` });
  expect(await calls.userCheck(citizen)).toBe('Negative');
  expect(await readHistory(sandbox.tables.consent, citizen)).toMatchObject([
    { action: 'import', author: { role: 'operator' }, edits: [{ provenance: { createdBySystem: 'Sundhed.dk' } }, {}] },
  ]);

  expect((await samtykke(['history', citizen, '--data', sandbox.folder])).stdout).toContain('made through Sundhed.dk');

  await calls.revoke(citizen, 1);
  const again = await run('import', file, '--write');
  expect(again.code).toBe(1);
  expect(again.stdout).toContain(`line 2, id 1 of ${citizen}: it has been revoked through this service`);
  expect((await run('export')).stdout).toBe(
    `${HEADER}\n1,${citizen},block,revoked,,,,,,,,,2020-01-01T00:00:00.000Z,,,,Sundhed.dk\n2,${citizen},block,revoked,,,,,,,,,2020-01-01T00:00:00.000Z,,,,\n`,
  );
});

test('the import lists the consents that blocks end, and with --complete what the file lacks', async () => {
  const citizen = newCitizen();
  const run = (...args) => samtykke(['registrations', ...args, '--data', sandbox.folder]);
  await seedCitizens(sandbox.tables.consent);
  await load(csv(citizen, [CONSENT, { consentId: 2, whoForeigners: 1 }]));
  const block = { consentId: 3, whoProfessional: DOCTOR };
  const rows = csv(citizen, [CONSENT, block]).split('\n');
  const file = fileWith(`${rows[0]},modifiedAt\n${rows[1]},\n${rows[2]},2024-01-01T00:00:00Z\n`);

  const first = await run('import', file, '--write');
  expect(first.code).toBe(0);
  expect(first.stdout).toMatch(
    `A later block ends a consent of ${citizen}:\n  Consent ended by a block that says the opposite, id 1:`,
  );
  expect(first.stdout).toContain('Imported registrations that the file lacks: 1.');
  expect(await calls.userCheck(citizen)).toBe('Negative');

  const complete = await run('import', file, '--complete');
  expect(complete.code).toBe(1);
  expect(complete.stdout).toContain(`Conflict, id 2 of ${citizen}: it has been imported, and the file lacks it.`);
  expect(complete.stdout).toContain('2 unchanged, 0 in conflict');
  expect((await run('export', '--modified-at')).stdout).toMatch(/^3,.*,2024-01-01T00:00:00.000Z$/m);
});

test('the audit lists registrations that do nothing, and fails only for damage', async () => {
  const [citizen, damaged] = [newCitizen(), newCitizen()];
  const audit = (...args) => samtykke(['registrations', 'audit', ...args, '--data', sandbox.folder]);
  await load(csv(citizen, [{ whoOrganisation: '54321' }, { consentId: 2, citizenCPR: damaged }]));
  const first = await audit();
  expect(first).toMatchObject({ code: 0, stderr: expect.stringContaining('Parts of the table audited: 20 of 20') });
  expect(first.stdout).toContain(`${citizen}: block 1 names a unit that the SOR register lacks`);

  await remove({ S: damaged }, { S: 'registrations' });
  const { code, stdout } = await audit('--json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toHaveLength(2);
  expect(JSON.parse(stdout)).toContainEqual({ citizen: damaged, damage: 'registrations missing' });
});

describe('a file', () => {
  test('is read as a Danish spreadsheet saves it', async () => {
    const row = {
      effect: 'Block',
      whoProfessional: '307702555',
      whatOrganisation: `="${UNIT}"`,
      whatSubUnits: 'ja',
      whatFrom: '01/02/2020 08:00',
      whatTo: '13/07/2020',
      validFrom: '1. maj 2020 10.30.15,25',
      validTo: 'NULL',
      createdBy: 'Søren',
    };
    const text = `Spærringer\n\n${csv('101801234', [row], ';')};;;\n`.replaceAll('\n', '\r\n');
    expect(await load(Buffer.from(text, 'latin1'), { zone: 'danish' })).toEqual({ added: 1 });
    expect(await exported()).toContain(
      `1,0101801234,block,active,${DOCTOR},,,,${UNIT},true,2020-02-01T07:00:00.000Z,2020-07-13T21:59:59.999Z,2020-05-01T08:30:15.250Z,,,Søren,\n`,
    );
  });

  test('has times in the zone that the operator names, unless they have their own', async () => {
    const citizen = '0101801AB3';
    await load(csv('010180-1ab3', [{ validFrom: '2020-06-01 10:00:00', validTo: '2030-06-01 10:00:00+02' }]), {
      zone: 'utc',
    });
    expect(await stored(citizen)).toMatchObject([
      { validFrom: Date.parse('2020-06-01T10:00Z'), validTo: Date.parse('2030-06-01T08:00Z') },
    ]);
  });

  test('with bad rows has all of them listed by line and column, and nothing is written', async () => {
    const cases = [
      [{ consentId: '1.23457E+14' }, 'consentId "1.23457E+14" is a code that a spreadsheet has turned into a number'],
      [{ consentId: '1234567890123450000' }, 'consentId "1234567890123450000" ends as if a spreadsheet had rounded'],
      [{ consentId: '9223372036854775808' }, 'consentId "9223372036854775808" is not a whole number that fits'],
      [{ consentId: 1 }, 'consentId "1" is on line 2 too'],
      [{ citizenCPR: '12345678' }, 'citizenCPR "12345678" is not a CPR number'],
      [{ status: '' }, 'status needs a value'],
      [{ effect: 'constructor' }, 'effect "constructor" is not block or consent'],
      [{ whoProfessional: '#N/A' }, 'whoProfessional "#N/A" is not a CPR number'],
      [{ whoOrganisation: '80000021000016000' }, 'whoOrganisation "80000021000016000" has a wrong check digit'],
      [{ whoProfessional: DOCTOR, whoForeigners: 1 }, `whoProfessional "${DOCTOR}" is not alone`],
      [{ whoSubUnits: 'TRUE' }, 'whoSubUnits "TRUE" needs a whoOrganisation'],
      [{ whatSubUnits: 'TRUE' }, 'whatSubUnits "TRUE" needs a whatOrganisation'],
      [{ whoForeigners: 1, whatOrganisation: UNIT }, 'whoForeigners "1" is about all data'],
      [{ whatFrom: FAR_FUTURE, whatTo: ENDED.validTo }, `whatTo "${ENDED.validTo}" is before whatFrom`],
      [{ effect: 'consent' }, 'validTo needs a value'],
      [{ validTo: '1970-01-01T00:00:00Z' }, 'validTo "1970-01-01T00:00:00Z" is what programs write'],
      [{ validFrom: FAR_FUTURE, validTo: FAR_FUTURE }, `validTo "${FAR_FUTURE}" must be after validFrom`],
      [{ validFrom: '2020-01-01 10:00' }, 'validFrom "2020-01-01 10:00" has no time zone'],
      [{ validFrom: '01/02/2020 10:00Z' }, 'validFrom "01/02/2020 10:00Z" can have either the day or the month'],
      [{ validFrom: '43831' }, `validFrom "43831" is a spreadsheet's day number`],
      [{ whatTo: '0002-11-30 00:00:00Z' }, 'whatTo "0002-11-30 00:00:00Z" is what programs write'],
      [{ validTo: '0000-00-00 00:00:00' }, `validTo "0000-00-00 00:00:00" is MySQL's and MariaDB's zero date`],
      [{ whoSubUnits: '\\0' }, 'whoSubUnits "\\0" is a raw bit from a bit(1) column'],
      [{ whoForeigners: '\x01' }, 'whoForeigners "\x01" is a raw bit from a bit(1) column'],
      [{ createdBy: '"a \\"b, c\\""' }, 'the row has 18 cells, and the header 17. It has a quote written as \\"'],
      [{ citizenCPR: '251275123' }, 'citizenCPR "251275123" lacks a digit, and a zero in front gives no date of birth'],
      [{ citizenCPR: '101801234' }, 'citizenCPR "101801234" lacks a digit, since others in the column have'],
      [{ ...CONSENT, whoProfessional: 'N/A' }, 'whoProfessional "N/A" is not how the file writes its other empty'],
      [{ whatOrganisation: UNIT, whatSubUnits: 'N/A' }, 'whatSubUnits "N/A" is not how the file writes its other'],
      [{ whoOrganisation: UNIT, whoSubUnits: 'N/A' }, 'whoSubUnits "N/A" is not how the file writes its other'],
      [{ createdBy: 'a,b' }, 'the row has 18 cells, and the header 17'],
    ];
    const citizen = newCitizen();
    const text = csv(citizen, [{}, ...cases.map(([row], index) => ({ consentId: index + 2, ...row }))]);
    const { message } = await load(`${text}99,${citizen},block,active,,,,,,,,${ENDED.validTo},,,,\n`).catch(
      (error) => error,
    );
    const faults = [...cases.map(([, fault]) => fault), 'the row has 16 cells'];
    expect(message.split('\n').slice(1)).toEqual(
      faults.map((fault, i) => expect.stringContaining(`line ${i + 3}: ${fault}`)),
    );
    expect(await stored(citizen)).toEqual([]);
  });

  test('may write all its empty cells as one word, but then no other word is empty in a consent', async () => {
    const withNull = (rows) =>
      csv(newCitizen(), rows)
        .replace(/,(?=,|\n)/g, ',NULL')
        .replace(/NULL\n/g, '\n');
    const rows = [CONSENT, { consentId: 2, whatOrganisation: '-' }];
    expect(await load(withNull(rows))).toEqual({ added: 2 });
    const refused = load(withNull([...rows, { consentId: 3, ...CONSENT, whatOrganisation: '-' }]));
    await expect(refused).rejects.toThrow(/1 problem:\nline 4: whatOrganisation "-" is not how/);
  });

  test.each(['utc', 'danish'])(
    'with dates alone in %s time has a later block end the opposite consent',
    async (zone) => {
      const citizen = newCitizen();
      const march = { whoProfessional: DOCTOR, whatFrom: '2023-03-01', whatTo: '2023-03-26' };
      const text = csv(citizen, [
        { ...CONSENT, ...march },
        { consentId: 2, ...march, createdAt: '2024-01-01' },
      ]);
      expect(await load(text, { zone })).toEqual({ added: 2, ended: 1 });
      expect(await calls.dataCheck(citizen, [{ id: 'a', created: '2023-03-10T10:00:00Z' }])).toEqual([]);
      expect(await load(text, { zone })).toEqual({ unchanged: 2 });
    },
  );

  test.each([
    ['1900-01-01T00:00:00Z', ''],
    ['', '9999-12-31T00:00:00Z'],
  ])('with a createdAt that was never set goes by validFrom: "%s", "%s"', async (ofBlock, ofConsent) => {
    const block = { consentId: 2, whoProfessional: DOCTOR, validFrom: '2024-01-01T00:00:00Z', createdAt: ofBlock };
    expect(await load(csv(newCitizen(), [{ ...CONSENT, createdAt: ofConsent }, block]))).toEqual({
      added: 2,
      ended: 1,
    });
  });

  test('whose modifiedAt was never set has its block dated by createdAt', async () => {
    const block = { consentId: 2, whoProfessional: DOCTOR, createdAt: '2024-01-01T00:00:00Z' };
    const [header, first, second] = csv(newCitizen(), [CONSENT, block]).split('\n');
    expect(await load(`${header},modifiedAt\n${first},\n${second},1900-01-01T00:00:00Z\n`)).toEqual({
      added: 2,
      ended: 1,
    });
  });

  test.each([
    ['whoProfessional', 'whoProfesional', 'lacks whoProfessional, and has the unknown column whoProfesional'],
    ['createdBy,', 'Valid to,', 'several columns named validTo'],
    ['createdBy,', ',', 'column 16 has a value, but no name'],
  ])('whose header has %s as %s is refused', async (title, other, fault) => {
    await expect(load(csv(newCitizen(), [{ createdBy: 'x' }]).replace(title, other))).rejects.toThrow(fault);
  });

  test('is imported with warnings of unknown units, rows with no effect, and ids that others have', async () => {
    const [first, second] = [newCitizen(), newCitizen()];
    await load(csv(first, [CONSENT]));
    // A replacement that names a unit does not put it in the register.
    const replacements = [{ units: ['12345', '12346'], columns: 'new old' }];
    await importRegister(sandbox.tables.sor, { units: new Map(), mappings: [], replacements });
    const rows = [{ whatOrganisation: '12345' }, { consentId: 2, validTo: '2019-01-01T00:00:00Z' }];
    expect(await load(csv(second, rows))).toEqual({
      added: 2,
      warnings: [
        'line 3: validTo is not after validFrom, so the row has no effect.',
        'line 2: the SOR register lacks the unit 12345.',
        `line 2: citizen ${first} has a consent with the id 1, and keeps it until it is revoked.`,
      ],
    });
  });
});

describe('an import', () => {
  test('takes rows as they are, writes nothing the second time, and follows a newer file', async () => {
    const citizen = newCitizen();
    const rows = [CONSENT, { consentId: 2, whoProfessional: DOCTOR }, { consentId: 3, whoProfessional: DOCTOR }];
    const warnings = [expect.stringContaining(`consent 1 of ${citizen} has the same time as a block`)];
    expect(await load(csv(citizen, rows))).toEqual({ added: 3, warnings });
    const readOnly = intercepted(() => Promise.reject(new Error('written')));
    expect(await load(csv(citizen, rows), readOnly)).toEqual({ unchanged: 3, warnings });
    expect(await calls.userCheck(citizen)).toBe('Positive');

    const newer = csv(citizen, [
      { ...CONSENT, status: 'revoked' },
      { consentId: 2 },
      { consentId: 4, ...CONSENT, status: 'revoked' },
    ]);
    expect(await load(newer)).toEqual({ revoked: 2, changed: 1 });
    expect(await load(newer, readOnly)).toEqual({ unchanged: 3 });
    expect(await load(csv(citizen, [CONSENT, { consentId: 4, ...CONSENT }]))).toEqual({
      conflicts: ['revival', 'revival'],
    });
    expect(await idsOf(citizen)).toEqual(['2', '3']);
    const { consent } = sandbox.tables;
    expect(await restoreConsents(consent, consent, { write: false })).toMatchObject({ intact: 1, undecided: [] });
  });

  test('never undoes what a citizen has decided here, but still adds blocks and narrows consents', async () => {
    const citizen = newCitizen();
    await load(csv(citizen, [...many(2, 1), ...many(2, 3, CONSENT)]));
    await calls.administer(citizen, modifyBlock(citizen, { id: 1, who: { person: OTHER_DOCTOR } }));
    await calls.revoke(citizen, 2);
    const rows = [
      { status: 'revoked' },
      { consentId: 2 },
      { consentId: 3, ...CONSENT, whoProfessional: OTHER_DOCTOR },
      { consentId: 4, ...CONSENT, ...ENDED },
      { consentId: 5, ...CONSENT, whoProfessional: OTHER_DOCTOR },
      { consentId: 6, whoForeigners: 1 },
    ];
    expect(await load(csv(citizen, rows))).toEqual({
      added: 1,
      changed: 1,
      conflicts: ['changed here', 'revoked here', 'wider consent', 'new consent'],
    });
    expect(await calls.userCheck(citizen, { professional: OTHER_DOCTOR })).toBe('Negative');
  });

  test('lets a consent become a block, and no row for a consent touch a block', async () => {
    const citizen = newCitizen();
    await load(csv(citizen, [CONSENT, ...many(2, 2)]));
    const rows = [{}, { consentId: 2, ...CONSENT }, { consentId: 3, ...CONSENT, status: 'revoked' }];
    expect(await load(csv(citizen, rows))).toEqual({ changed: 1, conflicts: ['block to consent', 'block to consent'] });
    expect((await stored(citizen)).map(({ effect }) => effect)).toEqual(['block', 'block', 'block']);
  });

  test('brings no erased citizen back, and does not guess at a history that is not whole', async () => {
    const [erased, damaged, at] = [newCitizen(), newCitizen(), Date.now()];
    const Item = snapshotItem(erased, { version: 2, changedAt: at, registrations: [], erasure: { at, version: 2 } });
    await send(new TransactWriteItemsCommand({ TransactItems: [{ Put: { TableName: 'consent', Item } }] }));
    await calls.block(damaged);
    await remove({ S: damaged }, { S: 'change#0000000001' });
    const rows = [{}, { consentId: 2, citizenCPR: damaged, ...CONSENT }];
    expect(await load(csv(erased, rows))).toEqual({ conflicts: ['erased', 'broken history'] });
    expect(await stored(erased)).toEqual([]);
  });

  test('that loses a race with the service decides again', async () => {
    const [citizen, other] = [newCitizen(), newCitizen()];
    let block;
    const racing = intercepted(() => (block ??= calls.block(citizen)));
    const rows = [CONSENT, { consentId: 2, whoForeigners: 1 }, { consentId: 3, citizenCPR: other }];
    expect(await load(csv(citizen, rows), racing)).toEqual({ added: 2, conflicts: ['new consent'] });
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect(await stored(citizen)).toHaveLength(2);
  });

  test('that is interrupted can be run again', async () => {
    const text = csv(
      '',
      many(60, 100).map((row) => ({ ...row, citizenCPR: `0101800${row.consentId}` })),
    );
    let transactions = 0;
    const failing = intercepted(() => ++transactions > 1 && Promise.reject(new Error('no network')));
    await expect(load(text, failing)).rejects.toThrow('stopped after 25 of 60 rows');
    expect(await load(text)).toEqual({ added: 35, unchanged: 25 });
  });

  test('keeps within the limits, with the largest rows and any number of revoked ones', async () => {
    const citizen = newCitizen();
    const large = { whoOrganisation: UNIT, whatOrganisation: UNIT, whatFrom: ENDED.validTo, whatTo: FAR_FUTURE };
    Object.assign(large, { createdBy: '€'.repeat(200), createdBySystem: '€'.repeat(200) });
    await load(csv(citizen, many(2, 1, ENDED)));
    const text = csv(citizen, [
      ...many(1100, 10_000, { ...large, status: 'revoked' }),
      ...many(1, 10, ENDED),
      ...many(500, 1000, { ...large, ...CONSENT, whoProfessional: '', whoSubUnits: 1 }),
      ...many(501, 2000, large),
    ]);
    expect(await load(text)).toEqual({ added: 1001, revoked: 1100, conflicts: ['limit'] });
    expect(await idsOf(citizen)).toEqual(
      [...many(500, 1000), ...many(500, 2000)].map(({ consentId }) => `${consentId}`),
    );
    expect(await load(text)).toEqual({ unchanged: 2101, conflicts: ['limit'] });
    const ended = parse(await exported(), { columns: true }).filter(({ consentId }) => consentId <= 10);
    expect(ended.map(({ status }) => status)).toEqual(['active', 'active', 'active']);
  });

  test.each(['0', '-7', '9223372036854775807', '-9223372036854775808'])(
    'gives the id %s, which works in every operation',
    async (id) => {
      const citizen = newCitizen();
      await load(csv(citizen, [{ consentId: id }]));
      expect(await calls.ids(citizen)).toEqual([id]);
      await calls.administer(citizen, modifyBlock(citizen, { id, who: { person: OTHER_DOCTOR } }));
      expect(await stored(citizen)).toMatchObject([{ id, who: { cpr: OTHER_DOCTOR } }]);
      await calls.revoke(citizen, id);
      expect(await calls.ids(citizen)).toEqual([]);
    },
  );
});

describe('an export', () => {
  test.each([PLAIN, SPREADSHEET])(
    'with $separator imports again as the same, whatever the service has stored',
    async (dialect) => {
      const citizen = newCitizen();
      const what = { unit: UNIT, subUnits: true, from: '0001-01-01T00:00:00', to: '9999-12-31T23:59:59Z' };
      await calls.block(citizen, { what });
      await calls.block(citizen, { who: { foreigners: true } });
      await calls.consent(citizen, { who: { unit: UNIT }, from: '2020-01-01T00:00:00.123Z' });
      await calls.consent(citizen, { who: { person: DOCTOR } });
      const [moved, ended, , revoked] = await calls.ids(citizen);
      await calls.administer(citizen, modifyBlock(citizen, { id: moved, what, from: '2024-01-01T00:00:00Z' }));
      await calls.administer(citizen, modifyBlock(citizen, { id: ended, to: '2019-01-01T00:00:00Z' }));
      await calls.revoke(citizen, revoked);
      const odd = {
        consentId: '01234567890123450000',
        whoOrganisation: '="80000021000016000"',
        createdBySystem: '=1+1',
      };
      await load(csv(citizen, [odd, { ...odd, citizenCPR: newCitizen() }]));
      const [first, registrations] = [await exported({ dialect }), await stored(citizen)];
      expect(first).toContain("'=1+1");
      expect(registrations[0].earliestStart).toBe(Date.parse('2020-01-01T00:00:00Z'));
      expect(await load(first)).toMatchObject({ unchanged: 6 });

      await emptyTable();
      expect(await load(first)).toMatchObject({ added: 5, revoked: 1 });
      expect(await exported({ dialect })).toBe(first);
      expect(await stored(citizen)).toEqual(registrations);
    },
  );

  test.each([
    ['1970-01-01T00:00:00Z', '1970-01-01T00:00:00.001Z'],
    ['0002-11-30T00:00:00Z', '1900-12-31T23:00:00.000Z'],
    ['1900-01-01T00:00:00Z', '1900-12-31T23:00:00.000Z'],
  ])('of the end %s, which was never set, can be imported, and stays in the past', async (end, written) => {
    const citizen = newCitizen();
    const after = {
      id: '1',
      effect: 'block',
      who: { kind: 'anybody' },
      what: { kind: 'specific', period: { to: Date.parse(end) } },
      validFrom: 5,
      validTo: Date.parse(end),
    };
    await writeChange(sandbox.tables.consent, citizen, [{ after }], { action: 'add' });
    const text = await exported();
    expect(text).toContain(`,${written},1970-01-01T00:00:00.005Z,${written},`);
    expect(await load(text)).toMatchObject({ unchanged: 1 });
  });

  test('since a time has what was added, changed or revoked from then on', async () => {
    const citizen = newCitizen();
    await load(csv(citizen, many(3, 1)), { clock: () => 1000 });
    await load(csv(citizen, [{ status: 'revoked' }, { consentId: 2, ...ENDED }, { consentId: 4 }]), {
      clock: () => 2000,
    });
    const rows = parse(await exported({ since: 2000 }), { columns: true });
    expect(rows.map(({ consentId, status }) => `${consentId} ${status}`)).toEqual([
      '1 revoked',
      '2 active',
      '4 active',
    ]);
    expect(await load(await exported({ since: 2001 }))).toEqual({
      warnings: ['the file has no rows below its header.'],
    });
  });

  test('that cannot finish fails, and leaves a file that no import takes', async () => {
    const citizen = newCitizen();
    await calls.block(citizen);
    await remove({ S: citizen }, { S: 'change#0000000001' });
    const pieces = [];
    await expect(exported({ write: async (text) => pieces.push(text) })).rejects.toThrow('is not whole');
    await expect(load(pieces.join(''))).rejects.toThrow('line 2');
  });

  test('begins no cell with a formula, wherever a spreadsheet splits the text, and an import undoes the guard', () => {
    const piece = fc.constantFrom(...'=+-@\'";,|a', 'x y', '; =', 'NULL');
    fc.assert(
      fc.property(fc.string({ unit: piece, maxLength: 8 }), (text) => {
        expect(guarded(text)).not.toMatch(/(^|[;,|])[\s"]*[-=+@]/);
        expect(unguarded(guarded(text))).toBe(text);
      }),
      { numRuns: 2000 },
    );
  });
});
