import { describe, expect, test } from 'vitest';
import { BLOCK_ALL, imported, PROPERTIES, verify } from './properties.ts';
import { realAnswers } from './real.ts';

const SEED = 20_260_101;

test.each(Object.entries(PROPERTIES))('%s', (_, property) => verify(property, 3000, SEED));

describe('cases that the properties have found', () => {
  const unit = { parent: null, since: null, closed: null, earlier: [] };
  const file = (at, units, mappings = []) => ({ at, units, mappings, replaced: [] });
  const row = (unit, from, to) => ({ code: 'A', unit, from, to });

  test('an ended version does not grow with each import of an undated one', () => {
    const units = { 1: unit, 2: { ...unit, earlier: [{ parent: '1', from: 1, to: 2 }] } };
    const { entries } = imported([file(3, units), file(5, units)]);
    expect(entries.get('sor#2').places).toEqual([{ ancestors: ['1'], from: 1, to: 2 }, { ancestors: [] }]);
  });

  test('a mapping that ends where a known one begins ends that one too, but lasts until the import', () => {
    const { entries } = imported([file(3, { 1: unit }, [row('1', 2, null)]), file(4, {}, [row('1', 1, 2)])]);
    expect(entries.get('shak#A').links).toEqual([
      { unit: '1', from: 1, to: 2 },
      { unit: '1', from: 2, to: 5, withdrawn: true, lateUse: true },
    ]);
  });

  test('a block does not follow a mapping that began after its unit had closed', () => {
    const { entries } = imported([
      file(4, { 1: { ...unit, closed: 2 }, 2: unit }, [row('1', 3, null), row('2', 0, null)]),
    ]);
    const { allowed } = realAnswers(entries, {
      registrations: [{ ...BLOCK_ALL, unit: '1' }],
      now: 5,
      asker: { people: ['p'], organisation: null },
      items: [4, null].map((time) => ({ origin: 'A', time })),
    });
    expect(allowed).toEqual([true, false]);
  });
});
