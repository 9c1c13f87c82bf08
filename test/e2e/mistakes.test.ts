/** What ordinary clients and citizens do, and where the obvious handling would open data or refuse a block. */
import { randomUUID } from 'node:crypto';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { readHistory, readRegistrations } from '../../shared/store/consents.ts';
import { UNITS } from '../../tools/sandbox/data-folder/seed.ts';
import {
  addBlock,
  addConsent,
  DOCTOR,
  FAR_FUTURE,
  foreignersCheck,
  get,
  modifyBlock,
  modifyConsent,
  newCitizen,
  OTHER_DOCTOR,
  operation,
  registration,
  revoke,
  userCheck,
  V1,
} from '../support/bodies.ts';
import { callsTo, PATH } from '../support/calls.ts';
import { asCitizen, asProfessional } from '../support/credentials.ts';
import { samtykke, useSandbox } from '../support/sandbox.ts';
import { writeChange } from '../support/write-change.ts';
import { adding, consoleOf } from '../tools/sandbox/console/calls.ts';
import { waysInto } from './ways-in.ts';

const sandbox = useSandbox({ settings: { requireTokenRelation: true } });
const calls = callsTo(sandbox);

const HOUR = 3_600_000;
const NOW = Date.now();
const inHours = (hours) => new Date(NOW + hours * HOUR).toISOString();
const doctor = { who: { person: DOCTOR } };

let citizen;
beforeEach(() => {
  citizen = newCitizen();
  sandbox.now = NOW;
});

const send = (body, options) => calls.administer(citizen, body, options);
const outcome = async (body, options) => (await send(body, options)).outcome;
const stored = () => readRegistrations(sandbox.tables.consent, citizen);
const history = () => readHistory(sandbox.tables.consent, citizen);
const nilStart = (body) =>
  body.replace(/<t:validFromDate>.*?<\/t:validFromDate>/g, '<t:validFromDate xsi:nil="true"/>');

async function answersAt(...hours) {
  const answers = [];
  for (const hour of hours) {
    sandbox.now = NOW + hour * HOUR;
    answers.push(await calls.userCheck(citizen));
  }
  return answers;
}

describe('a doubtful value', () => {
  const ways = waysInto(sandbox);
  const having = (use) => Object.keys(ways).filter((name) => ways[name][use]);
  const TYPED = ['the console', 'an import file', 'a comparison file', 'the command line'];
  const FILES = ['an import file', 'a comparison file', 'an erase list'];
  const UNSET = [
    '0001-01-01T00:00:00Z',
    '0001-01-01T00:00:00.0000000+01:00',
    '0002-11-30T00:00:00',
    '1753-01-01T00:00:00',
    '1899-12-30T00:00:00Z',
    '1900-01-01T00:00:00',
    '1970-01-01T00:00:00.000Z',
    '1969-12-31T19:00:00-05:00',
    '1970-01-01T00:00:00+01:00',
  ];
  const UNREADABLE = ['31.02.2026', '2026-01-31T25:00:00Z', '0000-00-00 00:00:00', '1.3.26x', '#VALUE!'];
  const MARCH = { from: '2023-03-01T00:00:00+01:00', to: '2023-03-31T23:59:59.999+02:00' };
  const attempt = async (action) => action();

  describe.each(having('add'))('in a registration through %s', (name) => {
    const add = (terms) => attempt(() => ways[name].add(citizen, terms));

    test('is refused as an end if it was never set, and is valid as a start', async () => {
      for (const unset of UNSET) {
        await expect(add({ validTo: unset }), unset).rejects.toThrow(/validTo.*(never|none was) set/);
        await expect(add({ to: unset }), unset).rejects.toThrow(/(referralEnd|whatTo|\.to).*(never|none was) set/);
      }
      expect(await stored()).toEqual([]);
      await add({ validFrom: '1900-01-01T00:00:00Z', from: '1753-01-01T00:00:00Z', to: '1901-01-01T00:00:00Z' });
      expect(await stored()).toMatchObject([
        { validFrom: Date.UTC(1900, 0), what: { period: { to: Date.UTC(1901, 0) } } },
      ]);
    });

    test('is never skipped', async () => {
      const consent = { effect: 'consent', validTo: FAR_FUTURE };
      for (const [index, field] of ['from', 'to', 'validFrom', 'validTo', 'from'].entries()) {
        const adding = add({ ...consent, [field]: UNREADABLE[index] });
        await expect(adding, field).rejects.toThrow(/xs:dateTime|valid Date|Enter a date|not a date|zero date/);
      }
      for (const person of ['N/A', '-', 'null', '251275123', '030770-255']) {
        await expect(add({ ...consent, person }), person).rejects.toThrow(/professional|who.cpr/i);
      }
      expect(await stored()).toEqual([]);
    });
  });

  describe.each(having('allows'))("as an item's time through %s", (name) => {
    const allows = (created) => attempt(() => ways[name].allows(citizen, created));
    beforeEach(() => calls.block(citizen, { what: MARCH }));

    test('is no time if it was never set, so a block on a period withholds the item', async () => {
      for (const unset of [...UNSET, '9999-12-31T00:00:00Z']) expect(await allows(unset), unset).toBe(false);
      for (const real of ['1901-01-02T00:00:00Z', '1970-01-02T00:00:00Z']) expect(await allows(real), real).toBe(true);
    });

    test('is never skipped', async () => {
      for (const text of UNREADABLE) await expect(allows(text), text).rejects.toThrow(/creat/i);
    });

    if (!TYPED.includes(name)) return;
    test('can be typed as Danes do', async () => {
      const inside = ['31.03.2023', '1-3-2023', '31/3/2023 kl. 23.59', '2023-03-31 21:59Z', '31. marts 2023'];
      for (const text of inside) expect(await allows(text), text).toBe(false);
      for (const text of ['01.04.2023', '28.02.2023 23:59', '2023-03-31 22:00Z'])
        expect(await allows(text), text).toBe(true);
    });
  });

  test.each(Object.keys(ways))("as a citizen's number through %s", async (name) => {
    const { add, allows, citizen: read } = ways[name];
    const use = (text) =>
      attempt(() => read?.(text) ?? allows?.(text, MARCH.from) ?? add(text, { validTo: FAR_FUTURE }));
    const isTakenForHer = async (text) => {
      if (allows) await calls.block(citizen);
      const result = await use(text);
      return read ? result === citizen : allows ? result === false : (await stored()).length === 1;
    };
    for (const text of ['251275123', '010180-123', 'N/A']) await expect(use(text), text).rejects.toThrow(/CPR|digit/);
    expect(await isTakenForHer(citizen.replace(/^.{6}/, '$&-'))).toBe(true);

    citizen = newCitizen();
    if (FILES.includes(name)) expect(await isTakenForHer(citizen.slice(1))).toBe(true);
    else await expect(use(citizen.slice(1))).rejects.toThrow(/CPR/);
  });

  // Summer time begins on the first of these ends, and stops on the second.
  test.each([
    ['the console', 'block', '2026-03-29T23:59:59.999+02:00', '2090-10-30T00:00+01:00'],
    ['the console', 'consent', '2026-03-29T23:59:59.999+02:00', '2090-10-30T00:00+01:00'],
    ['an import file', 'block', '2026-03-29T23:59:59.999+02:00', '2090-10-30T00:00+01:00'],
    ['an import file', 'consent', '2026-03-29T00:00+01:00', '2090-10-29T00:00+02:00'],
  ])('that is a date alone, through %s, ends the period of a %s at %s', async (name, effect, to, validTo) => {
    await ways[name].add(citizen, { effect, from: '01.03.2026', to: '29.03.2026', validTo: '2090-10-29' });
    const period = { from: Date.parse('2026-03-01T00:00+01:00'), to: Date.parse(to) };
    expect(await stored()).toMatchObject([{ what: { period }, validTo: Date.parse(validTo) }]);
  });

  test.each(['the console', 'an import file'])('does not become set by being a whole day, through %s', async (name) => {
    for (const validTo of ['01.01.1970', '1969-12-31', '31.12.1900']) {
      await expect(ways[name].add(citizen, { validTo }), validTo).rejects.toThrow(/(never|none was) set/);
    }
  });

  test('on the command line is refused if the day and the month could change places', async () => {
    const { at } = ways['the command line'];
    expect(await at(citizen, '03.03.2026')).toBe(Date.parse('2026-03-03T00:00+01:00'));
    await expect(at(citizen, '01/02/2026')).rejects.toThrow('--at');
  });

  test("in the import's report: consents for anybody are counted", async () => {
    const { add } = ways['an import file'];
    const consent = { effect: 'consent', validTo: FAR_FUTURE };
    expect(await add(citizen, consent)).toContain('Consents for anybody: 1.');
    for (const terms of [{}, { ...consent, person: DOCTOR }])
      expect(await add(newCitizen(), terms)).not.toContain('anybody');
  });

  test('does not end a block in a modify', async () => {
    await calls.block(citizen);
    const [id] = await calls.ids(citizen);
    expect(await outcome(modifyBlock(citizen, { id, to: '1900-01-01T00:00:00' }))).toBe('invalid_request');
    expect(await calls.userCheck(citizen)).toBe('Negative');
  });

  test('that an earlier version stored as an end is listed, and can be sent back in a revoke', async () => {
    const what = { kind: 'specific', period: { to: Date.UTC(1753, 0) } };
    const after = {
      id: '1',
      effect: 'block',
      who: { kind: 'anybody' },
      what,
      validFrom: 5,
      validTo: Date.UTC(1900, 0),
    };
    await writeChange(sandbox.tables.consent, citizen, [{ after }], { action: 'add' });
    const listed = await send(get(citizen));
    const [[to], [end]] = [listed.all('validToDate'), listed.all('referralEnd')];
    expect([to, end].map(Date.parse)).toEqual([after.validTo, what.period.to]);
    expect(await outcome(operation('ConsentRevoke', [registration(citizen, { id: 1, what: { to: end }, to })]))).toBe(
      'ok',
    );
    expect(await stored()).toEqual([]);
  });

  const nil = (...names) => names.map((name) => `<t:${name} xsi:nil="true"/>`).join('');
  const [PERSON, UNIT, SUB_UNITS] = ['healthProfessionalCPR', 'organizationIdentifier', 'includeSubOrganizations'];
  test.each([
    ["PHP's null for a person", { who: nil(PERSON) }, 'invalid_request'],
    ["PHP's null for a workplace", { who: `${nil(UNIT)}<t:${SUB_UNITS}>false</t:${SUB_UNITS}>` }, 'invalid_request'],
    ["PHP's null for an origin", { what: nil(UNIT) }, 'invalid_request'],
    [".NET's unset fields", { who: nil(PERSON, UNIT, SUB_UNITS), what: nil(UNIT, SUB_UNITS, 'referralEnd') }, 'ok'],
    ['empty parts', { who: '', what: '' }, 'ok'],
    ['a nil beside a person', { who: `<t:${PERSON}>${DOCTOR}</t:${PERSON}>${nil(UNIT)}` }, 'ok'],
  ])('that is nil: a consent with %s', async (_, terms, expected) => {
    const consent = { ...terms, positive: true, to: FAR_FUTURE };
    const inV1 = operation('ConsentAdd', [registration(citizen, consent)], V1);
    expect((await calls.dgws(PATH.v1, inV1, { headers: asCitizen(citizen) })).outcome).toBe(expected);
    expect(await outcome(addConsent(citizen, consent))).toBe(expected);
    await calls.consent(citizen, { who: { person: OTHER_DOCTOR } });
    const id = (await calls.ids(citizen)).at(-1);
    expect(await outcome(modifyConsent(citizen, { id, ...consent }))).toBe(expected);
    expect(await outcome(addBlock(citizen, terms))).toBe('ok');
  });
});

describe('a block ends the consent that says the opposite', () => {
  test('at once, as Get and the history show, and a later consent still lifts the block', async () => {
    await calls.consent(citizen, doctor);
    await calls.block(citizen, doctor);
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect((await send(get(citizen))).all('validToDate').map(Date.parse)).toEqual([NOW]);
    expect((await history()).slice(1)).toMatchObject([
      { action: 'add', edits: [{ after: { validTo: NOW }, cause: 'opposite block' }, { after: { effect: 'block' } }] },
    ]);
    const shown = await samtykke(['history', citizen, '--json', '--data', sandbox.folder]);
    expect(JSON.parse(shown.stdout)[1].edits.map(({ cause }) => cause)).toEqual(['opposite block', undefined]);

    await calls.consent(citizen, doctor);
    expect(await calls.userCheck(citizen)).toBe('Positive');
  });

  test.each([
    ['is added again as a twin', () => addBlock(citizen, doctor)],
    ['is added again with a nil start', () => nilStart(addBlock(citizen, doctor))],
    ['is modified', (id) => modifyBlock(citizen, { id, ...doctor, to: FAR_FUTURE })],
    ['is modified to what it was', (id) => modifyBlock(citizen, { id, ...doctor })],
  ])('when it %s', async (_, bodyFor) => {
    await calls.block(citizen, doctor);
    await calls.consent(citizen, doctor);
    expect(await calls.userCheck(citizen)).toBe('Positive');
    expect(await outcome(bodyFor((await calls.ids(citizen))[0]))).toBe('ok');
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect(await stored()).toHaveLength(2);
  });

  test('when a modify turns it on that professional', async () => {
    await calls.block(citizen, { who: { person: OTHER_DOCTOR } });
    await calls.consent(citizen, doctor);
    await send(modifyBlock(citizen, { id: (await calls.ids(citizen))[0], ...doctor }));
    expect(await calls.userCheck(citizen)).toBe('Negative');
  });

  test('when one version 1 request adds both', async () => {
    const both = [false, true].map((positive) => registration(citizen, { ...doctor, positive, to: FAR_FUTURE }));
    await calls.dgws(PATH.v1, operation('ConsentAdd', both, V1), { headers: asCitizen(citizen) });
    expect(await calls.userCheck(citizen)).toBe('Negative');
  });

  test('from its own start, if that is in the future', async () => {
    await calls.block(citizen);
    await calls.consent(citizen, doctor);
    await calls.block(citizen, { ...doctor, from: inHours(2) });
    expect((await stored())[1].validTo).toBe(NOW + 2 * HOUR);
    expect(await answersAt(1, 2)).toEqual(['Positive', 'Negative']);
  });

  test('by revoking it, if it would then never be in force', async () => {
    await calls.consent(citizen, { ...doctor, from: inHours(1) });
    const [consent] = await calls.ids(citizen);
    await calls.block(citizen, doctor);
    expect(await calls.ids(citizen)).not.toContain(consent);
    expect((await history())[1].edits).toContainEqual({
      before: expect.objectContaining({ id: consent }),
      cause: 'opposite block',
    });
    expect(await answersAt(0, 2)).toEqual(['Negative', 'Negative']);
  });

  test.each([
    ['is for another professional', { who: { person: OTHER_DOCTOR } }, {}],
    ['is for some data only', { ...doctor, what: { unit: UNITS.clinic } }, {}],
    ['ends as the block begins', { ...doctor, to: inHours(1) }, { from: inHours(1) }],
    ['begins as the block ends', { ...doctor, from: inHours(1) }, { to: inHours(1) }],
    ['overlaps the block only in the past', doctor, { to: inHours(-1) }],
  ])('but not one that %s', async (_, consent, block) => {
    await calls.consent(citizen, consent);
    const [before] = await stored();
    await calls.block(citizen, { ...doctor, ...block });
    expect((await stored())[0]).toEqual(before);
  });

  test('but not when it is only retransmitted after the consent', async () => {
    const options = { messageId: randomUUID() };
    await send(addBlock(citizen, doctor), options);
    await calls.consent(citizen, doctor);
    expect(await outcome(addBlock(citizen, doctor), options)).toBe('ok');
    expect(await calls.userCheck(citizen)).toBe('Positive');
  });
});

describe('at the limit', () => {
  async function add500(name, to) {
    for (let first = 1_010_700_000; first < 1_010_700_500; first += 100) {
      const entry = (_, index) => registration(citizen, { who: { person: first + index }, to });
      expect(await outcome(operation(name, Array.from({ length: 100 }, entry)))).toBe('ok');
    }
  }

  test.each([
    ['in force', FAR_FUTURE, 'limit_exceeded'],
    ['that have ended', inHours(-1), 'ok'],
  ])('500 consents %s do not keep a block out', async (_, to, anotherConsent) => {
    await add500('ConsentAddPositive', to);
    await calls.block(citizen);
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect(await outcome(addConsent(citizen, doctor))).toBe(anotherConsent);
    expect(await stored()).toHaveLength(501);
  });

  test('the oldest of 500 ended blocks leaves for the history', async () => {
    await add500('ConsentAddConstraint', inHours(-1));
    const [oldest, ...others] = await calls.ids(citizen);
    await calls.block(citizen);
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect((await calls.ids(citizen)).slice(0, -1)).toEqual(others);
    expect((await history()).at(-1).edits[0]).toMatchObject({ before: { id: oldest }, cause: 'limit' });
  });

  test('no block that has yet to end is pushed out', async () => {
    await add500('ConsentAddConstraint', inHours(1));
    expect(await send(addBlock(citizen))).toMatchObject({
      outcome: 'limit_exceeded',
      reason: expect.stringContaining('500 blocks'),
    });
    expect(await history()).toHaveLength(5);
  });
});

describe('a nil start', () => {
  test("is the service's own time, so the block holds at once", async () => {
    await send(nilStart(addBlock(citizen)));
    expect(await calls.userCheck(citizen)).toBe('Negative');
    expect((await send(get(citizen))).all('validFromDate').map(Date.parse)).toEqual([NOW]);
  });

  test.each([
    ['in force', 1, {}],
    ['that has yet to begin', 2, { from: inHours(1) }],
    ['with another end', 2, { to: FAR_FUTURE }],
  ])('beside a block %s leaves %i', async (_, count, terms) => {
    await calls.block(citizen, terms);
    await send(nilStart(addBlock(citizen)));
    expect(await stored()).toHaveLength(count);
    expect(await calls.userCheck(citizen)).toBe('Negative');
  });

  test('stores one copy when a twin that arrived later is stored first', async () => {
    const { client } = sandbox.tables.consent;
    const sendToTable = client.send.bind(client);
    let overtaken = false;
    const spy = vi.spyOn(client, 'send').mockImplementation(async (command, ...rest) => {
      if (!overtaken && command.input.Key?.pk.S === citizen) {
        overtaken = true;
        sandbox.now = NOW + 50;
        await send(nilStart(addBlock(citizen)));
      }
      return sendToTable(command, ...rest);
    });
    onTestFinished(() => spy.mockRestore());
    expect(await outcome(nilStart(addBlock(citizen)))).toBe('ok');
    expect((await stored()).map(({ validFrom }) => validFrom)).toEqual([NOW + 50]);
  });

  test('does not bring back a revoked consent when it is retransmitted', async () => {
    const add = () => outcome(nilStart(addConsent(citizen, doctor)), { messageId: 'once' });
    await add();
    await calls.revoke(citizen, await calls.ids(citizen));
    sandbox.now = NOW + HOUR;
    expect(await add()).toBe('ok');
    expect(await stored()).toEqual([]);
  });

  test('gets its first answer when it is retransmitted after its end', async () => {
    const add = () => outcome(nilStart(addConsent(citizen, { to: inHours(1) })), { messageId: 'once' });
    await add();
    sandbox.now = NOW + 2 * HOUR;
    expect(await add()).toBe('ok');
  });

  test.each([
    ['in a modify', (id) => nilStart(modifyBlock(citizen, { id }))],
    ['with an end in the past', () => nilStart(addBlock(citizen, { to: inHours(-1) }))],
    ['if it is only left out', () => nilStart(addConsent(citizen)).replace(/<t:validFromDate[^>]*>/, '')],
  ])('is refused %s', async (_, bodyFor) => {
    await calls.block(citizen);
    const answer = await send(bodyFor((await calls.ids(citizen))[0]));
    expect(answer).toMatchObject({ outcome: 'invalid_request', reason: expect.stringContaining('validFromDate') });
    expect(await history()).toHaveLength(1);
  });
});

test("with requireTokenRelation, a portal that names the wrong citizen cannot revoke that citizen's block", async () => {
  const stranger = newCitizen();
  await calls.block(citizen);
  const body = revoke(citizen, await calls.ids(citizen));
  const headers = asCitizen(stranger, { citizen, responsible: citizen });
  expect((await calls.idws(PATH.idwsV2, stranger, body, { headers })).outcome).toBe('not_authorized');
  expect(await calls.userCheck(citizen)).toBe('Negative');
  expect((await calls.idws(PATH.idwsV2, citizen, body)).outcome).toBe('ok');
});

describe('a replacement number', () => {
  test('is one citizen however it is written, from the change to NAS', async () => {
    citizen = '0101801AB3';
    expect(await calls.userCheck(citizen)).toBe('Positive');
    await calls.administer('0101801aB3', addBlock('010180-1ab3'));
    await calls.consent(citizen, { who: { foreigners: true } });

    const headers = asProfessional(DOCTOR, { citizen: '010180-1AB3' });
    const checked = await calls.verify(userCheck('0101801ab3'), undefined, { headers });
    expect(checked.all('ConsentIndication')).toEqual(['Negative']);
    expect(await calls.dataCheck('010180-1Ab3', [{ id: 'a' }])).toEqual([]);
    expect((await calls.verify(foreignersCheck('0101801ab3'))).all('ConsentIndication')).toEqual(['Positive']);
    expect((await send(get('0101801ab3'))).all('citizenCPR')).toEqual([citizen, citizen]);
    expect(await calls.userCheck('0101801AB4')).toBe('Positive');

    const told = async () => (await (await fetch(`${sandbox.url}/nas`)).json()).map(({ cpr }) => cpr);
    await expect.poll(told).toContain(citizen);
  });

  test('works in the console, whose history shows the ground', async () => {
    const call = consoleOf(sandbox);
    await call('change', { citizen: '020280-1cd4', draft: adding() });
    expect((await call('registrations', { citizen: '0202801CD4' })).result).toHaveLength(1);
    const [{ by }] = (await call('history', { citizen: '0202801cd4' })).result;
    expect(by).toMatch(/^Citizen 0202801CD4, .*; ground: the citizen's own/);
  });

  test.each([
    ['a registration', () => send(addBlock(citizen, { who: { person: '0101801AB3' } }))],
    ['a check', () => calls.verify(userCheck(citizen, { professional: '0101801AB3' }))],
    ['on-behalf-of', () => calls.verify(userCheck(citizen, { onBehalfOf: '0101801AB3' }))],
    ['HSUID', () => send(get(citizen), { headers: asProfessional('0101801AB3') })],
    [
      "HSUID's responsible user",
      () => send(get(citizen), { headers: asProfessional(DOCTOR, { responsible: '0101801AB3' }) }),
    ],
  ])('is no professional in %s', async (_, call) => {
    expect((await call()).outcome).toBe('invalid_request');
  });
});
