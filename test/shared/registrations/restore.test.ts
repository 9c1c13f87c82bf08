import { describe, expect, test } from 'vitest';
import { eraseCitizen } from '../../../shared/registrations/erase.ts';
import { PSYCHIATRY, SURGERY } from '../../wishes/wishes.ts';
import { block, citizen, consent, dataOf, day, NEW, OLD, ON_DOCTOR, row } from './citizen.ts';

const MENDED = { mended: [NEW], inDoubt: [], undecided: [] };
const onForeigners = (validFrom) => block({ who: { kind: 'foreigners' }, validFrom });

describe('a file that is imported again while her items are lost', () => {
  const rows = [row(1, block()), row(2, consent())];

  test.each([
    ['revoked', (she) => she.revoke(2)],
    ['shortened', (she) => she.modify('2', consent({ validTo: day(12) }))],
    ['ended with a block that she then revoked', async (she) => she.revoke(await she.add(block(ON_DOCTOR)))],
    ['shortened in a newer file', (she) => she.import(row(2, consent({ validTo: day(12) }), { modifiedAt: day(1) }))],
  ])('does not bring back a consent that she has %s', async (_, withdraw) => {
    const she = citizen();
    await she.import(...rows);
    await withdraw(she);
    const backup = await she.lose();
    await she.import(...rows);
    expect(await she.isOpen()).toBe(true);
    expect(await she.restore(backup)).toMatchObject(MENDED);
    expect(await she.isOpen()).toBe(false);
    expect((await she.history()).at(-1).author).toEqual({ role: 'operator', command: 'restore' });
    expect(await she.restore(backup)).toMatchObject({ intact: 1 });
    await she.import(...rows);
    expect(await she.isOpen()).toBe(false);
  });

  test('does not bring back what was erased', async () => {
    const she = citizen();
    await she.erase();
    const backup = await she.lose();
    await she.import(...rows);
    await she.restore(backup);
    expect(await she.held()).toEqual([]);
  });

  test('leaves a revoked block revoked, unless she has asked for it since', async () => {
    for (const asksAgain of [false, true]) {
      const she = citizen();
      await she.import(rows[0]);
      await she.revoke(1);
      const backup = await she.lose();
      await she.import(rows[0]);
      if (asksAgain) await she.add(block());
      expect(await she.restore(backup)).toMatchObject(MENDED);
      expect(await she.isOpen()).toBe(!asksAgain);
    }
  });

  test.each([
    ['revokes a block that she has confirmed', block(), row(1, block(), { revoked: true })],
    ['widens a block that she has modified', block(ON_DOCTOR), row(1, block())],
  ])('lists her if it %s', async (_, terms, later) => {
    const she = citizen();
    await she.import(rows[0]);
    await she.modify('1', terms);
    const backup = await she.lose();
    await she.import(later);
    expect(await she.restore(backup)).toMatchObject({ mended: [NEW], inDoubt: [NEW] });
  });
});

test('a lost consent does not outlive the twin that she has since added and revoked', async () => {
  const she = citizen();
  await she.add([block(), consent()]);
  const backup = await she.lose();
  await she.revoke(await she.add(consent()));
  await she.restore(backup);
  expect(await she.isOpen()).toBe(false);
});

test('a second loss is mended without undoing what the first restore corrected', async () => {
  const she = citizen();
  await she.add([block(), consent()]);
  const first = await she.lose();
  await she.revoke(await she.add(block(ON_DOCTOR)));
  await she.restore(first);
  const second = await she.lose();
  await she.add(onForeigners(1));
  expect(await she.restore(second)).toMatchObject(MENDED);
  expect([await she.isOpen(), await she.audit(), (await she.held()).length]).toEqual([false, [], 3]);
});

test('a citizen who would have too many blocks is left alone', async () => {
  const she = citizen();
  await she.add(Array.from({ length: 500 }, (_, index) => onForeigners(index)));
  const backup = await she.lose();
  await she.add(block());
  expect(await she.restore(backup)).toMatchObject({ undecided: [NEW] });
});

test.each([
  [110, 0],
  [100, 15],
  [60, 60],
  [2, 105],
])('a merge finishes from any point, with %i changes before the loss and %i after it', async (saved, fresh) => {
  for (const firstStop of [1, 2]) {
    const she = citizen();
    await she.add(consent());
    for (let number = 1; number < saved; number++) await she.add(onForeigners(number));
    const backup = await she.lose();
    for (let number = 1; number < fresh; number++) await she.add(onForeigners(-number));
    if (fresh > 0) await she.add(block(ON_DOCTOR));

    /** Whether the merge finished within that number of transactions. */
    function restoreAtMost(transactions) {
      const { consent: live } = she.tables;
      let left = transactions;
      const send = async (command) => {
        if (command.input.TransactItems && left-- === 0) throw new Error('Interrupted');
        return live.client.send(command);
      };
      return she.restore(backup, { ...live, client: { send } }).then(
        ({ undecided }) => expect(undecided).toEqual([]) ?? true,
        ({ message }) => expect(message).toBe('Interrupted') && false,
      );
    }
    expect(await restoreAtMost(firstStop)).toBeFalsy();
    const ids = (await she.held()).map(({ id }) => id);
    expect(ids).toHaveLength(saved + fresh);
    await she.revoke(ids[1]);
    while (!(await restoreAtMost(1)));
    expect((await she.held()).map(({ id }) => id)).toEqual(ids.toSpliced(1, 1));
    expect(await she.history()).toHaveLength(saved + fresh + (fresh > 0 ? 2 : 1));
    expect(await she.isOpen()).toBe(fresh === 0);
    expect(await she.restore(backup)).toMatchObject({ intact: 1 });
  }
});

test('an erasure that is cut off hides a long history at once, and a second run deletes the rest', async () => {
  const she = citizen();
  for (let number = 0; number < 60; number++) await she.add(onForeigners(number));
  const { consent: table } = she.tables;
  let transactions = 0;
  const send = (command) =>
    command.input.TransactItems && transactions++ > 0
      ? Promise.reject(new Error('Cut off'))
      : table.client.send(command);
  const cutOff = { ...she.tables, consent: { ...table, client: { send } } };
  await expect(eraseCitizen(cutOff, NEW, { write: true })).rejects.toThrow('Cut off');
  expect([await she.held(), await she.history()]).toEqual([[], []]);
  expect([(await she.erase()).changes, (await she.erase()).changes]).toEqual([11, 0]);
});

test('a block that she has revoked, and that a file brings back with other terms, lists her', async () => {
  const she = citizen();
  await she.import(row(1, block()));
  await she.revoke(1);
  const backup = await she.lose();
  await she.import(row(1, block(ON_DOCTOR)));
  expect(await she.restore(backup)).toMatchObject({ mended: [NEW], inDoubt: [NEW] });
});

describe('what she did while her items were lost', () => {
  /** Restores after `meanwhile`, and returns the report. */
  async function restoredAfter(she, meanwhile) {
    const backup = await she.lose();
    await meanwhile();
    return she.restore(backup);
  }

  test('stands: an ended consent stays ended, a revoked block revoked, and a twin block beside the lost one', async () => {
    const she = citizen();
    await she.add(block());
    const report = await restoredAfter(she, async () => {
      await she.add([consent(), consent(dataOf(PSYCHIATRY), { validFrom: day(500) })]);
      await she.revoke(await she.add([block(ON_DOCTOR, dataOf(PSYCHIATRY)), block(ON_DOCTOR)]));
      await she.add(block());
    });
    expect(report).toMatchObject(MENDED);
    expect(await she.held()).toMatchObject([block(), { validTo: day(13) }, dataOf(PSYCHIATRY), block()]);
    expect(
      (await she.history()).filter(({ author }) => author.command === 'restore').flatMap(({ edits }) => edits),
    ).toEqual([]);
  });

  test('revokes a lost consent that would have begun under her new block', async () => {
    const she = citizen();
    await she.add(consent({ validFrom: day(500) }));
    await restoredAfter(she, () => she.add(block(ON_DOCTOR)));
    expect(await she.held()).toMatchObject([block(ON_DOCTOR)]);
    expect((await she.history()).at(-1).edits).toMatchObject([{ cause: 'opposite block' }]);
  });

  test('does not give a consent a later start, with which it would cover a unit that has moved in', async () => {
    const she = citizen();
    const terms = consent(dataOf(SURGERY), { validFrom: day(9) });
    await she.import(row(1, terms, { createdAt: day(0) }), row(2, block()));
    await restoredAfter(she, async () => {
      await she.import(row(1, terms), row(2, block()));
      expect(await she.isOpen()).toBe(true);
    });
    expect(await she.isOpen()).toBe(false);
  });

  test('does not make a consent that she has confirmed as old as its row again', async () => {
    const she = citizen();
    await she.import(row(1, consent()));
    await she.add(consent());
    await restoredAfter(she, () => she.import(row(1, consent())));
    expect(await she.import(row(2, block(ON_DOCTOR), { createdAt: day(5) }))).toBe('added');
  });

  test('is corrected in a way that still lets a later file revoke the consent', async () => {
    const she = citizen();
    await she.import(row(1, consent({ validTo: day(500) }), { modifiedAt: day(1) }));
    await restoredAfter(she, () => she.import(row(1, consent())));
    expect(await she.held()).toMatchObject([{ validTo: day(500) }]);
    expect(await she.import(row(1, consent({ validTo: day(500) }), { revoked: true }))).toBe('revoked');
  });

  test('lists her for one row in conflict, among rows that are fine', async () => {
    const she = citizen();
    await she.import(row(1, block()));
    await she.modify('1', block(ON_DOCTOR));
    const report = await restoredAfter(she, () => she.import(row(1, block()), row(2, onForeigners(1))));
    expect(report).toMatchObject({ inDoubt: [NEW] });
  });

  test('ends a copied consent that is older than her lost block', async () => {
    const she = citizen();
    await she.add(consent(), OLD);
    await she.add(block(ON_DOCTOR));
    await restoredAfter(she, () => she.copy());
    expect(await she.isOpen()).toBe(false);
  });
});
