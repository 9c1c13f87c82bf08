import { describe, expect, test } from 'vitest';
import { checkData, checkUser, codesNeeded } from '../../../shared/consent/check.ts';

const NOW = 10;
const sor = (code) => ({ system: 'sor', code });
const block = (id, more) => ({
  id,
  effect: 'block',
  who: { kind: 'anybody' },
  what: { kind: 'all' },
  validFrom: 0,
  ...more,
});
const person = (cpr) => ({ who: { kind: 'person', cpr } });
const FROM_UNIT = { what: { kind: 'specific', origin: { unit: '1', subUnits: false } } };
const PROFESSIONAL = { cpr: 'secretary', onBehalfOf: 'doctor', organisation: sor('2') };
const ITEMS = [{ origin: sor('3') }, {}];

describe('the register is asked only for what can matter', () => {
  test.each([
    ['all data, for anybody', block('a'), []],
    ['a period', block('a', { what: { kind: 'specific', period: { from: 1 } } }), []],
    ['a unit, but ended', block('a', { ...FROM_UNIT, validTo: NOW }), []],
    ['a unit, for someone else', block('a', { ...FROM_UNIT, ...person('other') }), []],
    ['a unit', block('a', FROM_UNIT), [sor('1'), sor('3')]],
    ['an organisation', block('a', { who: { kind: 'organisation', unit: '4', subUnits: true } }), [sor('4'), sor('2')]],
  ])('a block on %s', (_, registration, expected) => {
    expect(codesNeeded([registration], PROFESSIONAL, ITEMS, NOW)).toEqual(expected);
  });

  test('a consent needs no entry of its own units', () => {
    const who = { kind: 'organisation', unit: '4', subUnits: true };
    const consent = block('a', { ...FROM_UNIT, who, effect: 'consent' });
    expect(codesNeeded([consent], PROFESSIONAL, ITEMS, NOW)).toEqual([sor('2'), sor('3')]);
  });

  test('a user check needs no origins', () => {
    expect(codesNeeded([block('a', FROM_UNIT)], PROFESSIONAL, [], NOW)).toEqual([]);
  });
});

test.each([
  ['both are allowed', []],
  ['both are blocked', [block('a', person('doctor')), block('b', person('secretary'))]],
])("when %s, the ruling that is shown is the acting user's", (_, registrations) => {
  const facts = { registrations, now: NOW, hierarchy: { unitOf: () => undefined, linksOf: () => [] } };
  expect(checkUser(facts, PROFESSIONAL).user.cpr).toBe('secretary');
  expect(checkData(facts, PROFESSIONAL)({}).user.cpr).toBe('secretary');
});

test('doubt about a former place is not settled by a later place that is clear', () => {
  const registrations = [block('a', { who: { kind: 'organisation', unit: '1', subUnits: true } })];
  const answerWith = (former) => {
    const places = [
      { ancestors: ['3'], to: 5, ...former },
      { ancestors: ['4'], from: 5 },
    ];
    const hierarchy = {
      unitOf: (code) => (code === '2' ? { code, places } : undefined),
      linksOf: () => [{ unit: '2' }],
    };
    return checkUser({ registrations, hierarchy, now: NOW }, PROFESSIONAL).answer;
  };
  expect([{}, { orphan: true }, { inheritedOrphan: true }].map(answerWith)).toEqual([
    'Positive',
    'Negative',
    'Negative',
  ]);
});
