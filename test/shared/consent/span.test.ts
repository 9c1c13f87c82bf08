import { expect, test } from 'vitest';
import { hasEnded } from '../../../shared/consent/registration.ts';
import { endsOf, without } from '../../../shared/consent/span.ts';

test('what is left of a span lies on both sides of what is taken out', () => {
  expect(without({ from: 1 }, [{ from: 3, to: 5 }, { from: 8 }])).toEqual([
    { from: 1, to: 3 },
    { from: 5, to: 8 },
  ]);
  expect(without({ to: 9 }, [{ to: 4 }])).toEqual([{ from: 4, to: 9 }]);
});

test('an open end is no moment', () => {
  expect(endsOf([{ to: 1 }, { from: 2, to: 3 }, { from: 4 }])).toEqual([1, 2, 3, 4]);
});

test('a registration has ended at its validTo, and never if it has none', () => {
  expect([4, 5, 6, undefined].map((validTo) => hasEnded({ validTo }, 5))).toEqual([true, true, false, false]);
});
