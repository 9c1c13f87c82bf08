// A property proves little if its random cases seldom reach the rules that it is about.
import { describe, expect, test } from 'vitest';
import { dice } from './dice.ts';
import { modelAnswers } from './model.ts';
import { imported, PROPERTIES } from './properties.ts';
import { entriesAfter, realAnswers } from './real.ts';
import { changingFiles, question } from './worlds.ts';

const SEED = 20_260_101;

const mapValues = (object, change) => Object.fromEntries(Object.keys(object).map((key) => [key, change(object[key])]));

describe('the random cases', () => {
  const d = dice(SEED);
  const samples = d.list(3000, 3000, () => {
    const { register } = imported(changingFiles(d));
    const asked = question(d);
    const answersWith = (changes) =>
      modelAnswers({ ...asked, register: { ...register, ...changes } }, asked.asker, asked.items);
    return { register, now: asked.now, answers: answersWith({}), answersWith };
  });
  const share = (holds) => samples.filter(holds).length / samples.length;

  test('often meet every kind of answer', () => {
    for (const indication of ['Positive', 'Negative', 'DataSpecificConsent']) {
      expect(share(({ answers }) => answers.indication === indication)).toBeGreaterThan(0.08);
    }
    expect(share(({ answers }) => new Set(answers.allowed).size === 2)).toBeGreaterThan(0.08);
  });

  const onlyNow = (cells, now) => cells.map(() => cells[now]);
  const FORGETTING = {
    'a former place': ({ parents }, now) => ({ parents: mapValues(parents, (cells) => onlyNow(cells, now)) }),
    'an old mapping': ({ codes }, now) => ({
      codes: mapValues(codes, (units) =>
        mapValues(units, ({ held }) => ({ held: onlyNow(held, now), heldForBlocks: [] })),
      ),
    }),
  };

  test.each(Object.entries(FORGETTING))('are often decided by %s', (_, forget) => {
    const differs = ({ register, now, answers, answersWith }) =>
      JSON.stringify(answersWith(forget(register, now))) !== JSON.stringify(answers);
    expect(share(differs)).toBeGreaterThan(0.01);
  });

  test('often have an import that would open data if the register forgot the earlier ones', () => {
    const { given, ask } = Object.values(PROPERTIES)[0];
    const opened = d.list(500, 500, () => {
      const registers = given(d);
      const asked = ask(d, registers);
      const { allowed } = realAnswers(registers.before, asked);
      const undated = registers.files.map((file) => ({
        ...file,
        units: mapValues(file.units, (unit) => ({ ...unit, since: null, earlier: [] })),
      }));
      const latest = { ...undated.at(-1), units: Object.assign({}, ...undated.map(({ units }) => units)) };
      return realAnswers(entriesAfter(new Map(), latest), asked).allowed.some((each, i) => each && !allowed[i]);
    });
    expect(opened.filter(Boolean).length / opened.length).toBeGreaterThan(0.05);
  });
});
