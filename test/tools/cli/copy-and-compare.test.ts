import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { importRegister } from '../../../shared/sor/import.ts';
import { readHistory, readRegistrations } from '../../../shared/store/consents.ts';
import { readLookups } from '../../../shared/store/lookups.ts';
import { UNITS } from '../../../tools/sandbox/data-folder/seed.ts';
import { DOCTOR, modifyBlock, newCitizen, OTHER_DOCTOR } from '../../support/bodies.ts';
import { callsTo } from '../../support/calls.ts';
import { samtykke, useFolder, useSandbox } from '../../support/sandbox.ts';
import { writeChange } from '../../support/write-change.ts';

const sandbox = useSandbox({ settings: { recordChecks: 'all' } });
const calls = callsTo(sandbox);
const folder = useFolder();
const cli = (...args) => samtykke(['registrations', ...args, '--data', sandbox.folder]);
const stored = (citizen) => readRegistrations(sandbox.tables.consent, citizen);
const year = (number) => Date.UTC(number, 0);

// The ward moved from one department to the other in 2022.
const [BEFORE, AFTER, WARD] = ['7001', '7002', '7003'];
beforeAll(() =>
  importRegister(sandbox.tables.sor, {
    units: new Map([
      [BEFORE, { name: 'Før' }],
      [AFTER, { name: 'Efter' }],
      [WARD, { name: 'Afsnit', parent: AFTER, since: year(2022), earlier: [{ parent: BEFORE, to: year(2022) }] }],
    ]),
    mappings: [],
  }),
);

const block = (id, terms = {}) => ({
  id: String(id),
  effect: 'block',
  who: { kind: 'anybody' },
  what: { kind: 'all' },
  validFrom: year(2020),
  ...terms,
});
const dataOf = (unit) => ({ kind: 'specific', origin: { unit, subUnits: true } });
const imported = (citizen, edits) => writeChange(sandbox.tables.consent, citizen, edits);

describe('copy', () => {
  test('only reports without --write, then makes one announced change, and none when run again', async () => {
    const [from, to] = ['0101801AB3', newCitizen()];
    await calls.block(from);
    await calls.consent(from, { who: { person: DOCTOR } });
    await calls.block(from, { who: { person: DOCTOR }, to: '2021-01-01T00:00:00Z' });

    expect((await cli('copy', from, to)).stdout).toMatch(/To copy with --write: 2\n.*have ended: 1\n/s);
    expect(await stored(to)).toEqual([]);

    expect(await cli('copy', from, to, '--write')).toMatchObject({ code: 0, stderr: '' });
    expect(await calls.userCheck(to, { professional: OTHER_DOCTOR })).toBe('Negative');
    expect(await calls.userCheck(to)).toBe('Positive');
    expect(new Set([...(await calls.ids(from)), ...(await calls.ids(to))]).size).toBe(5);
    const announced = async () => (await (await fetch(`${sandbox.url}/nas`)).json()).map(({ cpr }) => cpr);
    await expect.poll(announced).toContain(to);

    expect((await cli('copy', from, to, '--write')).stdout).toContain(`Copied: 0\nAlready at ${to}: 2`);
    expect(await readHistory(sandbox.tables.consent, to)).toMatchObject([
      { action: 'copy', author: { role: 'operator', copiedFrom: from } },
    ]);
  });

  test.each([
    ['has nothing', false],
    ['has the same block, but from its later start only', true],
  ])('a block covers all that it did, when the new number %s', async (_, hasTwin) => {
    const [from, to] = [newCitizen(), newCitizen()];
    const terms = { what: { unit: BEFORE, subUnits: true }, from: '2024-01-01T00:00:00Z' };
    await calls.block(from, { what: terms.what });
    await calls.administer(from, modifyBlock(from, { ...terms, id: (await calls.ids(from))[0] }));
    if (hasTwin) await calls.block(to, terms);
    const items = [{ id: 'note', origin: WARD, created: '2025-01-01T00:00:00Z' }];
    expect(await calls.dataCheck(to, items)).toEqual(['note']);

    await cli('copy', from, to, '--write');
    expect(await calls.dataCheck(to, items)).toEqual([]);
    expect(await stored(to)).toMatchObject([{ earliestStart: year(2020) }]);
  });

  test('a second run revives nothing, and warns of a copied consent that the old number has revoked', async () => {
    const [from, to] = [newCitizen(), newCitizen()];
    for (const person of [DOCTOR, OTHER_DOCTOR]) await calls.consent(from, { who: { person } });
    await cli('copy', from, to, '--write');
    const [first, second] = await calls.ids(to);
    await calls.revoke(to, first);
    await calls.revoke(from, (await calls.ids(from))[1]);

    const { code, stdout, stderr } = await cli('copy', from, to, '--write');
    expect(code).toBe(1);
    expect(stdout).toContain(`revoked or modified at ${to}: 1`);
    expect(stderr).toContain(`keeps consent ${second} from an earlier copy`);
    expect(await calls.ids(to)).toEqual([second]);
  });

  test('leaves out a consent that would lift a block, warns of one that is there, and minds no other', async () => {
    const [one, other] = [newCitizen(), newCitizen()];
    await calls.block(one, { what: { unit: BEFORE, subUnits: true } });
    await calls.consent(one, { who: { person: DOCTOR } });
    // Only the ward that moved lies under both departments.
    await calls.consent(other, { what: { unit: AFTER, subUnits: true }, from: '2024-01-01T00:00:00Z' });
    await calls.consent(other, { what: { unit: UNITS.practice } });
    await calls.consent(other, { who: { foreigners: true } });
    await calls.consent(other);
    await calls.block(other, { who: { person: OTHER_DOCTOR } });

    const pair = '\n  .* consent to see data from Efter.*\n  .* blocked data from Før.*\n$';
    const leftOut = `would lift a block that ${one} already has: 1\n  .* consent to see data from Efter`;
    expect(await cli('copy', other, one)).toMatchObject({ code: 0, stdout: expect.stringMatching(leftOut) });
    expect((await cli('copy', one, other)).stderr).toMatch(new RegExp(`^warning: a consent that ${other} .*${pair}`));
  });

  test("a copied block ends the new number's opposite consent, but not one that came with it", async () => {
    const [from, to] = [newCitizen(), newCitizen()];
    for (const person of [DOCTOR, OTHER_DOCTOR]) await calls.block(from, { who: { person } });
    await calls.consent(from, { who: { person: OTHER_DOCTOR } });
    await calls.consent(to, { who: { person: DOCTOR } });

    expect((await cli('copy', from, to, '--write')).stdout).toContain(`Other changes at ${to}: 1`);
    expect(await calls.userCheck(to)).toBe('Negative');
    expect(await calls.userCheck(to, { professional: OTHER_DOCTOR })).toBe('Positive');
  });

  test('refuses a copy that does not fit, a number with nothing to copy, and one number twice', async () => {
    const [from, to] = [newCitizen(), newCitizen()];
    await calls.block(from);
    await imported(
      to,
      Array.from({ length: 500 }, (_, id) => ({ after: block(id, { validFrom: id }) })),
    );
    const refusal = (words) => ({ code: 1, stdout: '', stderr: expect.stringContaining(words) });
    expect(await cli('copy', from, to, '--write')).toEqual(refusal('at most 500 blocks'));
    expect(await cli('copy', newCitizen(), to, '--write')).toEqual(refusal('has no registrations'));
    expect(await cli('copy', to, to, '--write')).toEqual(refusal('are the same'));
    expect(await stored(to)).toHaveLength(500);
  });
});

describe('compare', () => {
  function compare(lines, ...options) {
    const path = join(folder, `${newCitizen()}.csv`);
    writeFileSync(path, `${lines.join('\n')}\n`);
    return cli('compare', path, ...options);
  }

  test('counts by strictness, groups by rule, fails if we allow more, and records no look-up', async () => {
    const citizen = newCitizen();
    await calls.block(citizen, { what: { unit: UNITS.psychiatry } });
    await calls.block(citizen, { who: { person: OTHER_DOCTOR } });
    const lines = [
      'citizenCPR,professional,answer,origin,onBehalfOf',
      `${citizen},${DOCTOR},DataSpecificConsent,,`,
      `${citizen},${DOCTOR},withheld,shak:880110,`,
      `${citizen},${DOCTOR},Negative,,${OTHER_DOCTOR}`,
      `${citizen},${DOCTOR},Positive,,`,
      `${citizen},${OTHER_DOCTOR},DataSpecificConsent,,`,
      `${citizen},${DOCTOR},allowed,${UNITS.hospital},`,
      `${citizen},${DOCTOR},allowed,${UNITS.region},`,
    ];
    const stricter = await compare(lines, '--examples', '1');
    expect(stricter.code).toBe(0);
    expect(stricter.stdout).toMatch(/Answers: +7\nWe agree: +3\nWe withhold more: +4\nWe allow more: +0\n/);
    expect(stricter.stdout).toMatch(/rule unit-above: 2\n {2}line 7, .*allowed, and we answer withheld\n.*Psyk.*\n\n/);

    const looser = await compare([
      lines[0],
      `${citizen},${DOCTOR},Negative,,`,
      `${citizen},${DOCTOR},withheld,${UNITS.clinic},`,
      `${newCitizen()},${DOCTOR},DataSpecificConsent,,`,
    ]);
    expect(looser.code).toBe(1);
    expect(looser.stdout).toMatch(/allow more: +3\n.*rule no-registration: 2\n.*rule exception: 1\n/s);
    expect(await readLookups(sandbox.tables, citizen, Date.now())).toEqual([]);
  });

  test('reads an unidentified professional as a check does', async () => {
    const citizen = newCitizen();
    await calls.block(citizen, { who: { person: OTHER_DOCTOR } });
    const { stdout } = await compare([
      'citizenCPR,professional,answer,onBehalfOf',
      `${citizen},USPECIFICERET,Negative,`,
      `${citizen},${DOCTOR},Negative,Uspecificeret`,
      `${citizen},${DOCTOR},Positive,`,
    ]);
    expect(stdout).toMatch(/Answers: +3\nWe agree: +3\n/);
  });

  test('takes the registrations and the register as they were, and an import as older than itself', async () => {
    const [always, late, moved, revoked, changed] = Array.from({ length: 5 }, newCitizen);
    await imported(always, [{ after: block(1) }]);
    await imported(late, [{ after: block(2), provenance: { createdAt: year(2023) } }]);
    await imported(moved, [{ after: block(3, { what: dataOf(AFTER) }) }]);
    await imported(revoked, [{ before: block(4) }]);
    sandbox.now = year(2023);
    await calls.block(changed);
    sandbox.now = undefined;
    await calls.revoke(changed, (await calls.ids(changed))[0]);

    const rows = [
      [always, 'Positive', 2019],
      [always, 'Negative', 2021],
      [late, 'Positive', 2021],
      [late, 'Negative', 2024],
      [moved, 'allowed', 2021, WARD],
      [moved, 'withheld', 2024, WARD],
      [revoked, 'Positive', 2024],
      [changed, 'Positive', 2021],
      [changed, 'Negative', 2024],
    ].map(([citizen, answer, at, origin = '']) => `${citizen};${DOCTOR};${answer};01-06-${at} 12:00;${origin}`);
    const { stdout } = await compare(
      ['citizenCPR;professional;answer;at;origin', ...rows, `${changed};${DOCTOR};Positive;;`],
      '--zone=danish',
    );
    expect(stdout).toMatch(/Answers: +10\nWe agree: +10\n/);
  });

  test('lists every fault by line and column, and compares nothing', async () => {
    const { code, stdout, stderr } = await compare([
      'citizenCPR,professional,answer,origin,at',
      `12345,${DOCTOR},maybe,,`,
      `0701979346,${DOCTOR},Positive,${UNITS.clinic},`,
      `0701979346,,allowed,8E+16,2024-01-01 12:00`,
    ]);
    expect([code, stdout]).toEqual([1, '']);
    expect(stderr.match(/line \d: \w+/g)).toEqual(
      ['2: citizenCPR', '2: answer', '3: answer', '4: professional', '4: origin', '4: at'].map((at) => `line ${at}`),
    );
  });

  test.each([
    ['has no answers', 'citizenCPR,professional,answer'],
    ['unknown column orign', 'citizenCPR,professional,answer,orign'],
  ])('a file cannot pass unseen: %s', async (words, header) => {
    expect(await compare([header])).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  });
});
