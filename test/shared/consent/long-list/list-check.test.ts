import { expect, test } from 'vitest';
import { checkData } from '../../../../shared/consent/check.ts';
import { withheldItems } from '../../../../shared/consent/long-list/list-check.ts';
import { TooManySteps } from '../../../../shared/consent/long-list/steps.ts';

const NOW = 100_000;
const PROFESSIONAL = { cpr: 'doctor' };
const range = (count, each) => Array.from({ length: count }, (_, n) => each(n));
const hospital = (n) => `hospital ${n % 10}`;

/** Every ward has lain under five hospitals. The SHAK code has stood for 5,000 wards, each in its own years. */
const hierarchy = {
  unitOf: (code) => ({
    code,
    places: code.startsWith('hospital')
      ? [{ ancestors: ['region'] }]
      : range(5, (i) => ({
          ancestors: [hospital(Number(code) + i), 'region'],
          from: i > 0 ? i * 2000 : undefined,
          to: i < 4 ? (i + 1) * 2000 : undefined,
        })),
  }),
  linksOf: ({ system, code }) =>
    system === 'sor' ? [{ unit: code }] : range(5000, (n) => ({ unit: String(n), from: n, to: n + 5000 })),
};
const registrations = range(50, (n) => ({
  id: String(n),
  effect: n % 3 ? 'block' : 'consent',
  who: { kind: 'anybody' },
  what: { kind: 'specific', origin: { unit: hospital(n), subUnits: true }, period: { from: n * 150 } },
  validFrom: NOW - n,
}));
const facts = { registrations, hierarchy, now: NOW };

test('10,000 items from as many units that have moved, under 50 registrations, are answered', () => {
  const items = range(10_000, (n) => ({ origin: { system: 'sor', code: String(n) }, created: n }));
  const withheld = new Set(withheldItems(facts, PROFESSIONAL, items));
  const sample = items.filter((_, n) => n % 37 === 0);
  const rule = checkData(facts, PROFESSIONAL);
  expect(sample.map((item) => !withheld.has(item))).toEqual(sample.map((item) => rule(item).answer));
  expect(new Set(sample.map((item) => withheld.has(item))).size).toBe(2);
});

test('a check that would take too long is refused', () => {
  const items = range(10_000, (n) => ({ origin: { system: 'shak', code: 'A' }, created: n }));
  expect(() => withheldItems(facts, PROFESSIONAL, items)).toThrow(TooManySteps);
});

test('a check is refused too if it would take too long to find the registrations that apply', () => {
  const who = { kind: 'organisation', unit: hospital(1), subUnits: true };
  const many = range(1000, (n) => ({ ...registrations[1], id: String(n), who }));
  const professional = { ...PROFESSIONAL, onBehalfOf: 'chief', organisation: { system: 'shak', code: 'A' } };
  expect(() => withheldItems({ ...facts, registrations: many }, professional, [])).toThrow(TooManySteps);
});

test('nothing is withheld from a professional to whom no block applies', () => {
  const consents = registrations.filter(({ effect }) => effect === 'consent');
  expect(withheldItems({ ...facts, registrations: consents }, PROFESSIONAL, [{}])).toEqual([]);
});
