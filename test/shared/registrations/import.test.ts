import { describe, expect, test } from 'vitest';
import { standingAt } from '../../../shared/consent/change.ts';
import { PSYCHIATRY, SURGERY } from '../../wishes/wishes.ts';
import { block, citizen, consent, dataOf, day, many, ON_DOCTOR, row } from './citizen.ts';

const at = (number) => ({ createdAt: day(number) });
const modified = (number) => ({ createdAt: day(0), modifiedAt: day(number) });

describe('a block and the opposite consent', () => {
  test.each([
    [20, 'ended', false],
    [5, '', true],
  ])('a block from day %i, against a consent that was given here on day 11', async (made, ended, open) => {
    const she = citizen();
    const id = await she.add(consent());
    for (const verdict of [`added${ended && `, ended ${id}`}`, 'unchanged']) {
      expect(await she.import(row(1, block(ON_DOCTOR), at(made)))).toBe(verdict);
      expect(await she.isOpen()).toBe(open);
    }
  });

  const [earlierConsent, laterBlock] = [row(1, consent(), at(1)), row(2, block(ON_DOCTOR), at(2))];
  test.each([[[[earlierConsent, laterBlock]]], [[[earlierConsent], [laterBlock]]], [[[laterBlock], [earlierConsent]]]])(
    'the later block ends the consent, whichever arrives first: case %#',
    async (files) => {
      const she = citizen();
      for (const rows of files) await she.import(...rows);
      expect((await she.held()).find(({ id }) => id === '1').validTo).toBe(day(2));
      expect(await she.import(earlierConsent, laterBlock)).toBe('unchanged, unchanged');
      expect(await she.import(row(1, consent(), { ...at(1), modifiedAt: day(3) }))).toBe('changed');
      expect(await she.isOpen()).toBe(true);
    },
  );

  test('with equal times both stand', async () => {
    const she = citizen();
    expect(await she.import(row(1, consent()), row(2, block(ON_DOCTOR)))).toBe('added, added, tied 1');
    expect(await she.isOpen()).toBe(true);
  });

  test('a consent that would never be in force is revoked, and the same file is no conflict', async () => {
    const she = citizen();
    const rows = [row(1, consent({ validFrom: day(30) }), at(1)), laterBlock];
    expect(await she.import(...rows)).toBe('added, added, ended 1');
    expect(await she.held()).toMatchObject([{ id: '2' }]);
    expect(await she.import(...rows)).toBe('unchanged, unchanged');
  });

  test.each([
    ['has been revoked since', row(2, block(ON_DOCTOR), { ...at(2), modifiedAt: day(4), revoked: true })],
    ['has ended since', row(2, block(ON_DOCTOR, { validTo: day(4) }), at(2))],
  ])('a block that %s ends a consent from before it, and not one from after', async (_, former) => {
    const verdicts = await citizen().import(earlierConsent, former, row(3, consent(), at(3)));
    expect(verdicts).toMatch(/, ended 1$/);
  });

  test('a block that changes with no modifiedAt counts as the later', async () => {
    const she = citizen();
    await she.import(row(1, block(), at(0)), row(2, consent(), at(5)));
    expect(await she.import(row(1, block(ON_DOCTOR), at(0)))).toBe('changed, ended 2');
  });

  test('a consent that is given here after the import stands, whatever time the file gave the block', async () => {
    const she = citizen();
    const future = row(1, block(ON_DOCTOR), at(500));
    await she.import(future);
    await she.add(consent());
    expect(await she.import(future)).toBe('unchanged');
  });
});

describe('files that come out of order', () => {
  const [wide, narrow] = [consent(), consent({ validTo: day(5) })];

  test('a row with an earlier modifiedAt changes nothing, also after a row that only repeats the terms', async () => {
    const she = citizen();
    await she.import(row(9, block()), row(1, narrow, modified(1)));
    expect(await she.import(row(1, narrow, modified(3)))).toBe('changed');
    expect(await she.import(row(1, wide, modified(2)))).toBe('unchanged');
    expect(await she.import(row(1, wide, modified(3)))).toBe('older');
    expect(await she.import(row(1, wide, at(0)))).toBe('older');
    expect(await she.isOpen()).toBe(false);
    expect(await she.import(row(1, wide, modified(4)))).toBe('changed');
    expect(await she.isOpen()).toBe(true);
  });

  test.each([
    ['a wider consent', wide, narrow, 'older'],
    ['a consent that starts earlier', wide, consent({ validFrom: day(50) }), 'older'],
    ['a consent for other data', consent(dataOf(SURGERY)), consent(dataOf(PSYCHIATRY)), 'older'],
    ['a narrower block', block({ validTo: day(50) }), block(), 'older'],
    ['a narrower consent', narrow, wide, 'changed'],
    ['a wider block', block(), block({ validTo: day(50) }), 'changed'],
    ['a block whose start has passed too', block({ validFrom: day(1) }), block(), 'changed'],
  ])('going back to %s with no modifiedAt', async (_, first, second, verdict) => {
    const she = citizen();
    await she.import(row(1, first));
    expect(await she.import(row(1, second))).toBe('changed');
    expect(await she.import(row(1, first))).toBe(verdict);
  });

  test('an earlier createdAt is a change, and makes the block follow an earlier move', async () => {
    const she = citizen();
    const terms = block(dataOf(PSYCHIATRY), { validFrom: day(8) });
    await she.import(row(1, terms, at(7)));
    expect(await she.isOpen()).toBe(true);
    expect(await she.import(row(1, terms, at(2)))).toBe('changed');
    expect(await she.import(row(1, terms, at(7)))).toBe('unchanged');
    expect(await she.import(row(1, { ...terms, validTo: day(900) }))).toBe('changed');
    expect(await she.isOpen()).toBe(false);
  });
});

describe('what she has asked for here', () => {
  test.each(['add', 'modify'])(
    'an %s that repeats an imported block keeps a later file from revoking it',
    async (how) => {
      const she = citizen();
      await she.import(row(1, block()));
      for (const _ of [1, 2]) await (how === 'add' ? she.add(block()) : she.modify('1', block()));
      expect((await she.history()).map(({ action }) => action)).toEqual(['import', how]);
      expect(await she.import(row(1, block()))).toBe('unchanged');
      expect(await she.import(row(1, block(), { revoked: true }))).toBe('changed here');
      expect(await she.import(row(1, block(), modified(50)))).toBe('changed here');
      expect(await she.held()).toMatchObject([{ id: '1' }]);
    },
  );

  test('a revoked row is a conflict if she has added the twin of that consent', async () => {
    const she = citizen();
    await she.add(consent());
    expect(await she.import(row(1, consent(), { revoked: true }))).toBe('changed here');
  });

  test('a consent is not widened after a block here, even one that she has revoked', async () => {
    const she = citizen();
    await she.import(row(1, consent(dataOf(SURGERY))));
    await she.revoke(await she.add(block(ON_DOCTOR)));
    expect(await she.import(row(1, consent()))).toBe('wider consent');
  });
});

test('after an erasure, only a block from after it is imported', async () => {
  const she = citizen();
  await she.erase();
  const rows = [row(1, block(), at(10)), row(2, block(), at(11)), row(3, consent(), at(12)), row(4, block(), at(12))];
  expect(await she.import(...rows)).toBe('erased, erased, erased, added');
  expect(await she.isOpen()).toBe(false);
});

test('an export with modifiedAt keeps the order of her wishes, and is no news to its own table', async () => {
  const [she, elsewhere] = [citizen(), citizen()];
  const id = await she.add(consent());
  await she.add(block(ON_DOCTOR));
  await she.modify(id, consent());
  const rows = await she.exported();
  expect(await she.import(...rows)).toBe('unchanged, unchanged');
  expect(await elsewhere.import(...rows)).toBe('added, added');
});

test("a revoked block's createdAt counts, even if it comes only in a later file", async () => {
  const she = citizen();
  const id = await she.add(consent());
  expect(await she.import(row(1, block(ON_DOCTOR), { revoked: true }))).toBe('revoked');
  expect(await she.import(row(1, block(ON_DOCTOR), { ...at(11.5), revoked: true }))).toBe(`unchanged, ended ${id}`);
});

test('a revoked row is a conflict while she holds its consent under another id', async () => {
  const she = citizen();
  await she.import(row(1, consent()));
  await she.revoke(1);
  await she.add(consent());
  expect(await she.import(row(1, consent(), { revoked: true }))).toBe('changed here');
});

test('a block that gains its whole last day is no later than it was', async () => {
  const she = citizen();
  await she.import(row(1, block(ON_DOCTOR, { validTo: day(500) })));
  await she.add(consent());
  expect(await she.import(row(1, block(ON_DOCTOR, { validTo: day(501) })))).toBe('changed');
  expect(await she.isOpen()).toBe(true);
  expect(await she.import(row(1, block(ON_DOCTOR, { validTo: day(600) })))).toMatch('changed, ended');
});

test('a block with no time at all stands against its opposite consent', async () => {
  expect(await citizen().import(row(1, consent()), row(2, block(ON_DOCTOR, { validFrom: 0 })))).toMatch(/ended 1$/);
});

test('at a moment before an import, a block in its file has already ended the consent', async () => {
  const she = citizen();
  await she.import(row(1, consent(), at(1)), row(2, block(ON_DOCTOR), at(2)));
  expect(standingAt(await she.history(), day(5)).registrations).toMatchObject([{ validTo: day(2) }, { id: '2' }]);
});

test.each([
  ['block to consent', (she) => she.import(row(1, block(ON_DOCTOR))), row(1, consent())],
  ['revival', (she) => she.import(row(1, consent(), { revoked: true })), row(1, consent())],
  ['new consent', (she) => she.add(block()), row(1, consent())],
  ['limit', (she) => she.add(many(500, block(ON_DOCTOR))), row(1, block())],
])('a row with the conflict "%s" is not written', async (conflict, prepare, later) => {
  const she = citizen();
  await prepare(she);
  expect(await she.import(later)).toBe(conflict);
  expect(await she.history()).toHaveLength(1);
});

test('her changes here hold back no new block, no revocation, and no wider consent unless she has made a block', async () => {
  const she = citizen();
  await she.import(row(1, consent(dataOf(SURGERY))), row(2, block(dataOf(PSYCHIATRY))));
  await she.add(consent(dataOf(PSYCHIATRY)));
  const rows = [
    row(1, consent()),
    row(2, block(dataOf(PSYCHIATRY)), { revoked: true }),
    row(3, block()),
    row(4, consent(), { revoked: true }),
  ];
  expect(await she.import(...rows)).toBe('changed, revoked, added, revoked');
});

test('a row that a file has revoked is no conflict later, although she has added its twin since', async () => {
  const she = citizen();
  await she.import(row(1, consent(), { revoked: true }));
  await she.add([consent(), block()]);
  expect(await she.import(row(1, consent(), { revoked: true }), row(2, block(), { revoked: true }))).toBe(
    'unchanged, revoked',
  );
});

describe('near the limit', () => {
  const rowsOf = (list, first) => list.map((terms, index) => row(first + index, terms));
  const counted = (verdicts) =>
    Object.entries(Object.groupBy(verdicts.split(', '), String)).map(([name, all]) => `${all.length} ${name}`);

  test('a revocation makes room for a new block, wherever it stands in the file', async () => {
    const she = citizen();
    const full = rowsOf(many(500, block(ON_DOCTOR)), 1);
    await she.import(...full);
    expect(await she.import(row(501, block()), { ...full[0], revoked: true })).toBe('added, revoked');
  });

  test('thousands of ended rows go to the history, and the same file is then no news', async () => {
    const she = citizen();
    const rows = [...rowsOf(many(2100, block({ validTo: day(0) })), 1), row(9001, block()), row(9002, consent())];
    expect(counted(await she.import(...rows))).toEqual(['2102 added']);
    // No check may meet the consent without the block.
    expect((await she.history())[0].edits.slice(0, 2)).toMatchObject([
      { after: { id: '9001' } },
      { after: { id: '9002' } },
    ]);
    expect(counted(await she.import(...rows))).toEqual(['2102 unchanged']);
    expect((await she.exported()).filter(({ revoked }) => revoked)).toEqual([]);
  });

  test('a history too large for one transaction is cut off between whole changes, with the block in place', async () => {
    const she = citizen();
    const long = { revoked: true, createdBy: 'x'.repeat(500), createdBySystem: 'x'.repeat(500) };
    const rows = [...many(4500, consent()).map((terms, id) => row(id, terms, long)), row(9001, block())];
    const { client } = she.tables.consent;
    const { send } = client;
    let transactions = 0;
    client.send = (command) =>
      command.input.TransactItems && transactions++ > 0 ? Promise.reject(new Error('Cut off')) : send(command);
    await expect(she.import(...rows)).rejects.toThrow('Cut off');
    expect([await she.isOpen(), await she.audit()]).toEqual([false, []]);

    client.send = send;
    await she.import(...rows);
    expect(await she.exported()).toHaveLength(rows.length);
  });

  test('a row that a request has moved to the history can still be changed by a file', async () => {
    const she = citizen();
    await she.import(row(1, block({ validTo: day(0) })));
    await she.revoke(await she.add(many(500, block(ON_DOCTOR))));
    expect(await she.import(row(1, block()))).toBe('changed');
  });
});

describe('createdAt', () => {
  const onUnit = (make) => make(dataOf(PSYCHIATRY), { validFrom: day(9) });

  test.each([
    ['a block on a unit', onUnit(block), 'changed here'],
    ['a block on no unit', block({ validFrom: day(9) }), 'unchanged'],
    ['a consent', onUnit(consent), 'unchanged'],
  ])(
    'that is earlier, for %s that she has confirmed, is a conflict only if it would withhold more',
    async (_, terms, verdict) => {
      const she = citizen();
      await she.import(row(1, terms));
      await she.add(terms);
      expect(await she.import(row(1, terms, at(9)))).toBe('unchanged');
      expect(await she.import(row(1, terms, at(0)))).toBe(verdict);
    },
  );

  test('is kept as the earliest that any file has given, also for a revoked row', async () => {
    const she = citizen();
    await she.import(row(1, block(), at(5)), row(2, block(ON_DOCTOR)));
    expect(await she.import(row(1, block(), at(3)))).toBe('changed');
    await she.import(row(1, block({ validTo: day(900) }), modified(6)), row(3, consent(), { ...at(4), revoked: true }));
    await she.import(row(1, block({ validTo: day(950) }), { ...at(7), modifiedAt: day(8) }));
    expect((await she.history())[0].edits[1].provenance).toBeUndefined();
    expect((await she.exported()).map(({ provenance }) => provenance.createdAt)).toEqual([day(0), undefined, day(4)]);
  });

  test('in an export is when she made it here, or the earliest start of a registration on a unit', async () => {
    const she = citizen();
    const ids = [];
    for (const terms of [block(dataOf(SURGERY)), block(), block(dataOf(PSYCHIATRY))]) ids.push(await she.add(terms));
    await she.modify(ids[0], block(dataOf(SURGERY), { validFrom: day(20) }));
    await she.modify(ids[1], block({ validFrom: day(20) }));
    expect((await she.exported()).map(({ provenance }) => provenance.createdAt)).toEqual([day(-100), day(12), day(13)]);
  });
});

test('a block that a file changes with a modifiedAt is as old as that says', async () => {
  const she = citizen();
  await she.import(row(1, block(), at(0)), row(2, consent(), at(5)));
  expect(await she.import(row(1, block(ON_DOCTOR), modified(3)))).toBe('changed');
});

test("a revoked block's row ends an earlier consent in a later file too", async () => {
  const she = citizen();
  await she.import(row(1, block(ON_DOCTOR), { ...at(5), revoked: true }));
  expect(await she.import(row(2, consent(), at(1)))).toBe('added, ended 2');
});

test('a consent is no newer for having been shortened by a block', async () => {
  const she = citizen();
  const id = await she.add(consent());
  await she.add(block(ON_DOCTOR, { validFrom: day(500) }));
  expect(await she.import(row(1, block(ON_DOCTOR), at(11.5)))).toBe(`added, ended ${id}`);
});
