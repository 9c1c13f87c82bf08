import { expect, test } from 'vitest';
import { readExport } from '../../../../shared/sor/files/export.ts';
import { importWarnings } from '../../../../shared/sor/import.ts';
import { csv, HEADER } from '../exports.ts';

/** Half past midnight on 15 June in Denmark, and still the 14th in UTC. */
const now = Date.parse('2026-06-14T22:30:00Z');
const winter = (day) => Date.parse(`${day}T00:00:00+01:00`);
const summer = (day) => Date.parse(`${day}T00:00:00+02:00`);

function read(header, rows) {
  const content = csv([header, ...rows.map((row) => header.map((_, i) => row[i] ?? ''))]);
  return readExport([{ name: 'sor.csv', bytes: ReadableStream.from([Buffer.from(content)]) }], { now });
}
const readUnits = (...rows) => read(HEADER, rows);
const readMap = (...rows) => read(['ShakId', 'SorId', 'FromDate', 'ToDate'], rows);
const spansOf = ({ mappings }) => mappings.map(({ from, unit, during }) => [from.code, unit, during.from, during.to]);

test('a unit has its past versions beside the present one, and none that is yet to begin', async () => {
  const present = ['1', '8', 'Present', '2025-06-01', '2026-12-31'];
  const { units } = await readUnits(present, ['1', '7', 'Past', '2020-01-01', '2025-05-31'], present, [
    '1',
    '9',
    'Future',
    '2027-01-01',
  ]);
  expect(units.get('1')).toEqual({
    name: 'Present',
    parent: '8',
    since: summer('2025-06-01'),
    earlier: [{ parent: '7', from: winter('2020-01-01'), to: summer('2025-06-01') }],
  });
});

test.each([
  ['2026-06-14', summer('2026-06-15')],
  ['2026-06-14 23:59:59', summer('2026-06-15')],
  ['2026-03-29', summer('2026-03-30')],
  ['2025-10-26', winter('2025-10-27')],
  ['2026-06-15', undefined],
  ['9999-12-31', undefined],
])('a ToDate of %s closes a unit at the next Danish midnight, if that has come', async (to, closed) => {
  expect((await readUnits(['1', '', 'A', '2020-01-01', to])).units.get('1').closed).toBe(closed);
});

test.each([
  ['today', [['2020-01-01', '2026-06-15']], summer('2026-06-16')],
  ['later', [['2020-01-01', '2026-12-31']], winter('2027-01-01')],
  ['later, with a version to follow', [['2020-01-01', '2026-12-31'], ['2027-01-01']], undefined],
  ['past', [['2020-01-01', '2026-06-14']], undefined],
  ['the last day of 9999', [['2020-01-01', '9999-12-31']], undefined],
])('the announced end of a unit whose ToDate is %s', async (_, versions, closes) => {
  const { units } = await readUnits(...versions.map((dates) => ['1', '', 'A', ...dates]));
  expect(units.get('1').closes).toBe(closes);
});

test('a version that begins later today does not begin in the future', async () => {
  expect((await readUnits(['1', '', 'A', '2026-06-15 14:00'])).units.get('1').since).toBe(summer('2026-06-15'));
});

test('of two versions in force, the older one is kept with no end', async () => {
  const { units } = await readUnits(['1', '7', 'A', '2020-01-01', '2030-01-01'], ['1', '8', 'A', '2021-01-01']);
  expect(units.get('1')).toMatchObject({ parent: '8', earlier: [{ parent: '7', to: undefined }] });
});

test('past rows that disagree are both kept', async () => {
  const past = (parent) => ['1', parent, 'A', '2020-01-01', '2020-12-31'];
  const { units } = await readUnits(past('6'), past('7'), ['1', '8', 'A', '2021-01-01']);
  expect(units.get('1').earlier.map(({ parent }) => parent)).toEqual(['6', '7']);
});

test("a code's spans with a unit are joined where they touch, and only there", async () => {
  const exported = await readUnits(
    ['1', '', 'A', '2021-01-01', '2021-12-31', '7701'],
    ['1', '', 'A', '2020-01-01', '2020-12-31', '7701', '77001'],
    ['1', '', 'A', '2022-01-01', '2022-01-01'],
    ['1', '', 'A', '2022-01-02', '2030-01-01', '7701'],
  );
  expect(spansOf(exported)).toEqual([
    ['7701', '1', winter('2020-01-01'), winter('2022-01-01')],
    ['7701', '1', winter('2022-01-02'), undefined],
    ['77001', '1', winter('2020-01-01'), winter('2021-01-01')],
  ]);
});

test("a map's rows have their own dates", async () => {
  const exported = await readMap(
    ['7701', '1', '', '2020-12-31'],
    ['7701', '1', '2015-01-01', '2015-12-31'],
    ['7701', '2', '2021-01-01'],
    ['7701', '3', '2027-01-01'],
  );
  expect(spansOf(exported)).toEqual([
    ['7701', '1', undefined, winter('2021-01-01')],
    ['7701', '2', winter('2021-01-01'), undefined],
    ['7701', '3', winter('2027-01-01'), undefined],
  ]);
});

test('a ToDate long before its FromDate closes no unit and ends no mapping', async () => {
  const exported = await readUnits(
    ['1', '7', 'A', '2010-01-01', '2019-12-31'],
    ['1', '8', 'A', '2020-01-01', '1900-01-01', '7701'],
    ['2', '8', 'B', '2020-01-01', '2019-12-30'],
  );
  expect(exported.units.get('1')).toMatchObject({ parent: '8', closed: undefined });
  expect(spansOf(exported)).toEqual([['7701', '1', winter('2020-01-01'), undefined]]);
  expect(exported.warnings).toEqual([expect.stringMatching(/line 3: ToDate "1900-01-01" lies before .* this: 2/)]);
});

test.each([
  ['2020-01-01', '2019-12-31', winter('2020-01-02')],
  ['2026-06-15', '2026-06-14', undefined],
])('a version that was replaced on its first day, %s, holds for that day', async (from, to, end) => {
  const { units, warnings } = await readUnits(['1', '7', 'A', from, to], ['1', '8', 'A', from]);
  expect(units.get('1')).toMatchObject({ parent: '8', earlier: [{ parent: '7', to: end }] });
  expect(warnings).toEqual([]);
});

test('a first export with every parent empty is warned of, though it moves nothing', async () => {
  const report = { orphans: [], absent: [], absentKin: [], detached: [] };
  const roots = Array.from({ length: 101 }, (_, i) => [`${i + 1}`, '', 'A', '2020-01-01', '', '7701', '77001']);
  expect(importWarnings(await readUnits(...roots), report)).toEqual([
    expect.stringMatching(/^No unit .* has a parent/),
  ]);
  expect(importWarnings(await readUnits(...roots, ['200', '1', 'B']), report)).toEqual([]);
});
