import { expect, test } from 'vitest';
import { serviceInMemory } from './in-memory.ts';
import { playStory } from './story.ts';

const STORIES = Number(process.env.STORIES ?? 2500);

test("the service allows nothing that the citizen's wishes withhold, whichever way they came", async () => {
  const met = new Set();
  for (let seed = 0; seed < STORIES; seed++)
    await playStory(seed, serviceInMemory(), (name, count = 1) => count && met.add(name));
  expect([...met]).toEqual(
    expect.arrayContaining([
      'comparisons equal',
      'citizens mended',
      'interrupted commands',
      'rows that an import listed',
    ]),
  );
});
