import { describe, expect, test } from 'vitest';
import { carryOutRequest } from '../../../shared/registrations/request.ts';
import { readRegistrations } from '../../../shared/store/consents.ts';
import { partition } from '../../../shared/store/dynamo.ts';
import { DOCTOR, PSYCHIATRY, SURGERY } from '../../wishes/wishes.ts';
import { block, citizen, consent, dataOf, day, many, NEW, ON_DOCTOR, row, staffOf } from './citizen.ts';

test.each([
  ['a block on the same unit', block(dataOf(SURGERY)), block(dataOf(SURGERY)), day(-100)],
  ['a block on another unit', block(dataOf(SURGERY)), block(dataOf(PSYCHIATRY)), day(-100)],
  ['a consent for the same unit', consent(dataOf(SURGERY)), consent(dataOf(SURGERY), { validTo: day(50) }), day(-100)],
  ['a consent for one unit fewer', consent(dataOf(SURGERY), staffOf(SURGERY)), consent(staffOf(SURGERY)), day(-100)],
  ['a consent for other data', consent(dataOf(SURGERY)), consent(dataOf(PSYCHIATRY)), undefined],
  ['a consent for other staff', consent(staffOf(SURGERY)), consent(staffOf(PSYCHIATRY)), undefined],
])('the start after a modify that sends "now", to %s', async (_, before, after, earliestStart) => {
  const she = citizen();
  await she.modify(await she.add(before), { ...after, validFrom: day(12) });
  expect((await she.held())[0].earliestStart).toBe(earliestStart);
});

test('a registration that starts later follows moves from when it was made', async () => {
  const she = citizen();
  await she.add(block(dataOf(SURGERY), { validFrom: day(50) }));
  expect(await she.held()).toMatchObject([{ earliestStart: she.now() }]);
});

test('a twin of her own registration leaves no record', async () => {
  const she = citizen();
  await she.add(block());
  await she.add([block(), block({ validFrom: undefined })]);
  expect(await she.history()).toHaveLength(1);
});

test('a receipt has the key that earlier releases gave the same request', async () => {
  const { consent: table } = citizen().tables;
  const what = { kind: 'specific', origin: { unit: '71', subUnits: false }, period: { from: 5, to: 6 } };
  const terms = [block(staffOf('72'), { what, validFrom: 7 }), consent({ validFrom: undefined, validTo: 4e12 })];
  const author = { cpr: NEW, cvr: '12345678' };
  await carryOutRequest(table, {
    citizen: NEW,
    command: { action: 'add', terms },
    author,
    messageId: 'm',
    clock: () => 9,
  });
  expect((await partition(table, NEW)).map(({ sk }) => sk.S)).toContain(
    'receipt#lZN-IdoGomS-2dkcACXNqGWjGcbkMk1LKbO54tpto2c',
  );
});

const add = (...terms) => ({ action: 'add', terms });
const modify = (id, terms) => ({ action: 'modify', registrations: [{ ...terms, id }] });
const revoke = (id) => ({ action: 'revoke', ids: [id] });

test.each([
  ['a revoke of an unknown id', revoke('9'), { refused: 'unknown registration', id: '9' }],
  ['a modify of an unknown id', modify('9', block()), { refused: 'unknown registration', id: '9' }],
  ['a block that becomes a consent', modify('1', consent()), { refused: 'other effect', id: '1' }],
  [
    'an add from now that has ended',
    add(block(ON_DOCTOR), consent({ validFrom: undefined, validTo: day(1) })),
    { refused: 'already ended' },
  ],
  ['one consent too many', add(...many(501, consent())), { refused: 'too many', effect: 'consent' }],
])('%s is refused, and changes nothing', async (_, command, refusal) => {
  const she = citizen();
  await she.import(row(1, block()));
  expect(await she.ask(command)).toEqual(refusal);
  expect(await she.history()).toHaveLength(1);
});

test('a request is a retransmission if its MessageID and its ids are the same, for 24 hours', async () => {
  const { consent: table } = citizen().tables;
  const send = (command, at = day(0)) =>
    carryOutRequest(table, { citizen: NEW, command, author: { cpr: NEW }, messageId: 'm', clock: () => at });
  const blocks = add(block(), block(ON_DOCTOR));
  expect([await send(blocks), await send(blocks, day(0.99)), await send(blocks, day(1.01))]).toEqual([
    'changed',
    'retransmission',
    'unchanged',
  ]);
  const ids = (await readRegistrations(table, NEW)).map(({ id }) => id);
  for (const command of [(id) => modify(id, block(staffOf(SURGERY))), revoke]) {
    for (const id of ids)
      expect([await send(command(id), day(2)), await send(command(id), day(2))]).toEqual(['changed', 'retransmission']);
  }
});

test('a request that loses a race is planned again, and gives up in the end', async () => {
  const she = citizen();
  const { consent: live } = she.tables;
  /** Another request gets in just before each of the first transactions. */
  function racing(times) {
    let left = times;
    async function send(command) {
      if (command.input.TransactItems && left-- > 0) await she.add(block({ validFrom: she.now() }));
      return live.client.send(command);
    }
    return { table: { ...live, client: { send } } };
  }
  expect(await she.ask(add(consent()), racing(2))).toBe('changed');
  expect(await she.held()).toHaveLength(3);
  await expect(she.ask(add(block(ON_DOCTOR)), racing(12))).rejects.toThrow('TransactionCanceled');
});

test('an add from now is no twin of a registration that has yet to start', async () => {
  const she = citizen();
  await she.add(block({ validFrom: day(50) }));
  expect(await she.ask(add(block({ validFrom: undefined })))).toBe('changed');
  expect(await she.isOpen()).toBe(false);
});

test('a twin that comes with a new registration leaves no edit of its own', async () => {
  const she = citizen();
  await she.add(block());
  await she.add([block(), consent()]);
  expect((await she.history())[1].edits).toMatchObject([{ after: { effect: 'consent' } }]);
});

test('the history lists edits in the order of the registrations, with the new ones last', async () => {
  const she = citizen();
  const first = await she.add(consent(dataOf(SURGERY)));
  const second = await she.add(consent());
  const third = await she.add([block(ON_DOCTOR), block(ON_DOCTOR, dataOf(SURGERY))]);
  const ids = (await she.history()).at(-1).edits.map(({ after }) => after.id);
  expect(ids).toEqual([first, second, expect.any(String), third]);
});

test('at the limit, only an ended registration of the same effect makes room, and a modify needs none', async () => {
  const she = citizen();
  const ended = await she.add(block({ validTo: day(0) }));
  const last = await she.add(many(500, consent()));
  expect(await she.ask(add(consent(dataOf(SURGERY))))).toMatchObject({ refused: 'too many' });
  expect(await she.ask(modify(last, consent(dataOf(SURGERY))))).toBe('changed');
  expect((await she.held())[0].id).toBe(ended);
});

test.each([
  ['has ended', block(ON_DOCTOR, { validTo: day(1) })],
  ['begins after it', block(ON_DOCTOR, { validFrom: day(2000) })],
])('a consent stands against an opposite block that %s', async (_, terms) => {
  const she = citizen();
  await she.add(consent());
  await she.add(terms);
  expect((await she.held())[0]).toMatchObject(consent());
});

describe("MinLog is told that somebody else's request lifts a block", () => {
  const marks = async (she) => (await she.history()).at(-1).edits.map(({ liftsBlock = false }) => liftsBlock);

  test('for each consent that does', async () => {
    const she = citizen();
    await she.add([block(dataOf(PSYCHIATRY)), consent({ validTo: day(1) })]);
    const terms = [consent({ who: { kind: 'foreigners' } }), consent(), block(staffOf(SURGERY))];
    await she.ask(add(...terms), { by: DOCTOR });
    expect(await marks(she)).toEqual([false, true, false]);
  });

  test('but not if she asks herself, or if the consent only shrinks or goes', async () => {
    const she = citizen();
    const id = await she.add([block(), consent()]);
    expect(await marks(she)).toEqual([false, false]);
    for (const command of [modify(id, consent({ validTo: day(500) })), revoke(id)]) {
      await she.ask(command, { by: DOCTOR });
      expect(await marks(she)).toEqual([false]);
    }
  });
});
