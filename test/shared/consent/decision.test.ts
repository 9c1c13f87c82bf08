// The places that only replacements, announcements and version 0.2 give. The models have none of these.
import { describe, expect, test } from 'vitest';
import { appliesTo, covers } from '../../../shared/consent/decision.ts';
import { codesTiedTo, presentPlace, unitsAt } from '../../../shared/consent/hierarchy.ts';

const [START, NOW] = [10, 20];
const ELSEWHERE = { ancestors: ['other'] };
const INSIDE = { ancestors: ['hospital'] };

/** Whether a block and a consent on the hospital's data match the ward's. `undefined` is doubt. */
function matches(tries, created = START, { hospital, subUnits = true } = {}) {
  const units = { hospital: { code: 'hospital', places: [{ ancestors: [] }], ...hospital } };
  const facts = { now: NOW, hierarchy: { unitOf: (code) => units[code] ?? { code, places: [{ ancestors: [] }] } } };
  const what = { kind: 'specific', origin: { unit: 'hospital', subUnits } };
  const data = { origin: { code: 'ward', places: [], tries }, created: created ?? undefined };
  const [block, consent] = ['block', 'consent'].map((effect) =>
    covers({ effect, what, validFrom: START }, data, facts),
  );
  return { block, consent };
}

describe('a place where a unit only may have lain', () => {
  const only = 'blocks';

  test('puts a block in doubt, and gives a consent nothing', () => {
    expect(matches([ELSEWHERE, { ...INSIDE, only }])).toEqual({ block: undefined, consent: false });
  });

  test('takes nothing from a consent, and does not spread a block', () => {
    expect(matches([INSIDE, { ...ELSEWHERE, only }])).toEqual({ block: true, consent: true });
    expect(matches([ELSEWHERE, { ...ELSEWHERE, only }])).toEqual({ block: false, consent: false });
  });

  test('puts a block in doubt if what lies above it is not known', () => {
    expect(matches([ELSEWHERE, { ...ELSEWHERE, only, orphan: true }])).toEqual({ block: undefined, consent: false });
  });
});

test.each([
  ['before it closed', 14, true],
  ['as it closed', 15, undefined],
  ['after it closed', 16, undefined],
  ['with no time', null, undefined],
])("a consent for a closed unit's data from %s, when its heir lies elsewhere", (_, created, expected) => {
  expect(matches([INSIDE, { ...ELSEWHERE, only: 'late use', from: 15 }], created).consent).toBe(expected);
});

test.each([
  [{ from: NOW + 1 }, false],
  [{ from: NOW }, undefined],
  [{ from: 1, effective: NOW + 1 }, false],
  [{ from: 1, effective: NOW }, undefined],
])('a place that is announced counts from its date, also for data with no time: %o', (dates, expected) => {
  expect(matches([ELSEWHERE, { ...INSIDE, ...dates }], null)).toEqual({ block: expected, consent: expected });
});

test('an announced place is the present one from its date, unless an import has given a later one', () => {
  const [stored, announced] = [
    { ...ELSEWHERE, from: 5 },
    { ...INSIDE, from: NOW },
  ];
  const presentAt = (now, places) => presentPlace({ places, tries: [announced] }, now);
  expect([presentAt(NOW - 1, [stored]), presentAt(NOW, [stored])]).toEqual([stored, announced]);
  expect(presentAt(NOW, [{ ...stored, from: NOW }]).ancestors).toEqual(['other']);
});

test('a unit is tied to itself, its other codes and all above it', () => {
  const tries = [INSIDE, { codes: ['old'], ancestors: [], inherited: ['region'] }];
  expect(codesTiedTo({ code: 'ward', tries })).toEqual(['ward', 'hospital', 'old', 'region']);
});

describe('an entry that version 0.2 stored', () => {
  test.each([
    ['the ward', ['third', 'ward']],
    ['the unit above the ward', ['third', 'other']],
  ])('makes a block, and no consent, name the kin of its unit: %s', (_, kin) => {
    expect(matches([ELSEWHERE], START, { hospital: { kin } })).toEqual({ block: true, consent: false });
  });

  test('has no kin to name once an import has given it tries', () => {
    const hospital = { kin: ['ward'], tries: [{ ancestors: [] }] };
    expect(matches([ELSEWHERE], START, { hospital })).toEqual({ block: false, consent: false });
  });

  test('has further ancestors for a block with sub-units, and for nothing else', () => {
    const places = [{ ...ELSEWHERE, inherited: ['hospital'] }];
    expect(matches(places)).toEqual({ block: true, consent: false });
    expect(matches(places, START, { subUnits: false })).toEqual({ block: false, consent: false });

    const who = { kind: 'organisation', unit: 'hospital', subUnits: true };
    const facts = { now: NOW, hierarchy: { unitOf: () => undefined } };
    const applies = (effect) => appliesTo({ effect, who, validFrom: START }, { unit: { code: 'ward', places } }, facts);
    expect(['block', 'consent'].map(applies)).toEqual([true, false]);
  });
});

describe('a code whose link to a unit has been withdrawn', () => {
  const [present, former] = [{ unit: 'present' }, { unit: 'former', to: 5 }];
  const withdrawn = { unit: 'withdrawn', withdrawn: true };
  const unitsOf = (...links) => [...unitsAt(links, NOW)];

  test('stands for that unit too, unless version 0.2 stored the link', () => {
    expect(unitsOf(present, former, { ...withdrawn, lateUse: true })).toEqual(['present', 'withdrawn']);
    expect(unitsOf(present, former, withdrawn)).toEqual(['present']);
  });

  test('stands for every unit that it has had, if it has no other at the time', () => {
    expect(unitsOf(former, { ...withdrawn, lateUse: true })).toEqual(['former', 'withdrawn']);
  });
});
