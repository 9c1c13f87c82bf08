/** A data check counts its work in steps, so that it can refuse an extreme question before the function times out. */
import { placesToTry, type Unit } from '../hierarchy.ts';

/** A step takes about as long as comparing two SOR codes. This many take a few seconds. */
const MOST_STEPS = 300_000_000;

export class TooManySteps extends Error {
  override readonly name = 'TooManySteps';
}

/** Counts steps that are about to be taken, and throws `TooManySteps` if the total is too high. */
export type Spend = (steps: number) => void;

export function stepCounter(): Spend {
  let total = 0;
  return (steps) => {
    total += steps;
    if (total > MOST_STEPS) throw new TooManySteps();
  };
}

/** The steps of searching all of a unit's places for one code. */
export function stepsToSearch(unit: Unit | undefined): number {
  let steps = 10;
  for (const { codes, ancestors, inherited } of placesToTry(unit)) {
    steps += 2 + (codes?.length ?? 0) + ancestors.length + (inherited?.length ?? 0);
  }
  return steps;
}
