import { expect, test } from 'vitest';
import { copyRegistrations } from '../../../shared/registrations/copy.ts';
import { CLINIC, PSYCHIATRY, SURGERY } from '../../wishes/wishes.ts';
import { block, citizen, consent, dataOf, day, many, NEW, OLD, ON_DOCTOR, row, staffOf } from './citizen.ts';

test.each([
  ['the opposite block', block(ON_DOCTOR)],
  ['a block on everything', block()],
])("the old number's consent is left out, if the new number has %s", async (_, terms) => {
  const she = citizen();
  await she.add([consent(), consent({ who: { kind: 'foreigners' } })], OLD);
  await she.add(terms);
  expect(await she.copy()).toMatchObject({ outcomes: { lifting: [ON_DOCTOR], copied: [{}] }, inDoubt: false });
  expect(await she.isOpen()).toBe(false);
});

test('a copied consent keeps its time, so a later block that is imported afterwards ends it', async () => {
  const she = citizen();
  await she.add(consent(), OLD);
  const blockedAt = she.now() + 1;
  await she.copy();
  expect(await she.import(row(1, block(ON_DOCTOR), { createdAt: blockedAt }))).toMatch('added, ended');
});

test('a block that was revoked at one number has ended an earlier consent at the other', async () => {
  const she = citizen();
  await she.add(consent());
  await she.add(block(), OLD);
  await she.revoke(await she.add(block(ON_DOCTOR), OLD), OLD);
  expect((await she.copy()).sideEffects).toMatchObject([{ cause: 'opposite block' }]);
  expect(await she.isOpen()).toBe(false);
});

test('a block that she has revoked at the new number is copied again only if she has made it again', async () => {
  const she = citizen();
  const id = await she.add(block(), OLD);
  await she.copy();
  await she.revoke((await she.held())[0].id);
  // She may have added its twin at the old number since, which leaves no record.
  expect(await she.copy()).toMatchObject({ outcomes: { withdrawn: [{}] }, inDoubt: true });
  await she.revoke(id, OLD);
  await she.add(block(), OLD);
  expect(await she.copy()).toMatchObject({ outcomes: { copied: [{}] }, inDoubt: false });
});

test('a second copy keeps a consent that she has given at the new number, and lists her', async () => {
  const she = citizen();
  await she.add(block(ON_DOCTOR), OLD);
  await she.copy();
  await she.add(consent());
  expect(await she.copy()).toMatchObject({ outcomes: { present: [{}] }, lifted: [{}], inDoubt: true });
  expect(await she.isOpen()).toBe(true);
});

test('a copied consent keeps its start', async () => {
  const she = citizen();
  await she.modify(await she.add(consent(dataOf(SURGERY)), OLD), consent(dataOf(SURGERY), { validFrom: day(9) }), OLD);
  await she.copy();
  expect(await she.held()).toMatchObject([{ validFrom: day(9), earliestStart: day(-100) }]);
});

test('the largest copy is stored in one transaction', async () => {
  const she = citizen();
  const largest = (make, first) =>
    Array.from({ length: 500 }, (_, index) => {
      const unit = String(10n ** 17n + BigInt(index));
      const what = { kind: 'specific', origin: { unit, subUnits: false }, period: { from: -6e13, to: 2.5e14 } };
      return row(-(2n ** 63n) + BigInt(first + index), make(staffOf(unit), { what, validTo: 2.5e14 }), {
        createdAt: -2e12,
      });
    });
  const consents = largest((...parts) => consent(...parts, { validTo: 2.4e14 }), 0);
  await she.import(...[...consents, ...largest(block, 500)].map((each) => ({ ...each, citizen: OLD })));
  await she.import(...largest((...parts) => block(...parts, { validTo: day(0) }), 0));
  const { outcomes, sideEffects } = await she.copy();
  expect([outcomes.copied.length, sideEffects.length]).toEqual([1000, 500]);
  expect((await she.history()).filter(({ action }) => action === 'copy').length).toBeGreaterThan(1);
  expect((await she.audit()).filter(({ damage }) => damage)).toEqual([]);
});

test('a number whose history is not whole is refused', async () => {
  const she = citizen();
  await she.add(block(dataOf(PSYCHIATRY)), OLD);
  await she.add(block());
  await she.lose(/change/);
  await expect(she.copy()).rejects.toThrow('is not whole');
});

test('a consent lists her if its opposite block has since been revoked at the old number', async () => {
  const she = citizen();
  await she.add(block(), OLD);
  const opposite = await she.add(block(ON_DOCTOR), OLD);
  const id = await she.add(consent());
  await she.revoke(opposite, OLD);
  expect(await she.copy()).toMatchObject({ outdated: [{ id }], inDoubt: true });
});

test('nothing is copied to the same number, from a number with no registrations, or over the limit', async () => {
  const she = citizen();
  await expect(copyRegistrations(she.tables, { from: NEW, to: NEW }, {})).rejects.toThrow('are the same');
  await expect(she.copy()).rejects.toThrow(`${OLD} has no registrations`);
  await she.add([consent(), block(dataOf(SURGERY))], OLD);
  await she.add(many(500, block(staffOf(SURGERY))));
  await expect(she.copy()).rejects.toThrow('Nothing was copied: a citizen can have at most 500 blocks');
  expect(await she.history()).toHaveLength(1);
});

test('the copy names the old number, and leaves out what has ended', async () => {
  const she = citizen();
  await she.add([block(), consent({ validTo: day(1) })], OLD);
  const { outcomes } = await she.copy();
  expect(outcomes).toMatchObject({ copied: [block()], ended: [ON_DOCTOR], present: [], withdrawn: [], lifting: [] });
  expect(await she.history()).toMatchObject([{ action: 'copy', author: { role: 'operator', copiedFrom: OLD } }]);
});

test('a consent is left out if SOR shows that it would lift a block, and otherwise copied', async () => {
  const she = citizen();
  const exactly = (unit) => ({ what: { kind: 'specific', origin: { unit, subUnits: false } } });
  await she.add([consent(exactly(CLINIC)), consent(exactly(PSYCHIATRY))], OLD);
  await she.add(block(dataOf(SURGERY)));
  expect((await she.copy()).outcomes).toMatchObject({ lifting: [exactly(CLINIC)], copied: [exactly(PSYCHIATRY)] });
});

test("a twin at the new number gets the old block's earlier start", async () => {
  const she = citizen();
  const terms = block(dataOf(PSYCHIATRY), { validFrom: day(9) });
  await she.modify(await she.add(block(dataOf(PSYCHIATRY)), OLD), terms, OLD);
  await she.add(terms);
  expect(await she.isOpen()).toBe(true);
  await she.copy();
  expect([await she.isOpen(), (await she.held()).length]).toEqual([false, 1]);
});

test('a consent that she has revoked at the new number stays out, even if she gave it later at the old one', async () => {
  const she = citizen();
  await she.revoke(await she.add(consent()));
  await she.add(consent(), OLD);
  expect(await she.copy()).toMatchObject({ outcomes: { withdrawn: [{}] }, inDoubt: false });
});

test("a copied block ends the new number's opposite consent, even a later one", async () => {
  const she = citizen();
  await she.add(block(ON_DOCTOR), OLD);
  await she.add(consent());
  expect(await she.copy()).toMatchObject({ sideEffects: [{ cause: 'opposite block' }], lifted: [], inDoubt: false });
  expect(await she.isOpen()).toBe(false);
});

test('a consent that she gave after its opposite block stands, though its twin at the new number is older', async () => {
  const she = citizen();
  await she.add(consent());
  await she.add(block(ON_DOCTOR), OLD);
  await she.add(consent(), OLD);
  expect(await she.copy()).toMatchObject({ sideEffects: [], lifted: [], outdated: [], inDoubt: false });
  expect(await she.isOpen()).toBe(true);
});

test('her own consent is reported for the block that it lifts, and is no doubt unless they are opposites', async () => {
  const she = citizen();
  await she.add([block(), block({ who: { kind: 'foreigners' } })], OLD);
  const other = await she.add(block(staffOf(SURGERY)), OLD);
  await she.add([consent(), block(dataOf(SURGERY))]);
  await she.revoke(other, OLD);
  expect(await she.copy()).toMatchObject({
    lifted: [{ consent: ON_DOCTOR, block: block() }],
    outdated: [],
    inDoubt: false,
  });
});

test('a later file cannot take away a block that a copy has changed', async () => {
  const she = citizen();
  const terms = block(dataOf(PSYCHIATRY), { validFrom: day(9) });
  await she.import(row(1, terms));
  await she.modify(await she.add(block(dataOf(PSYCHIATRY)), OLD), terms, OLD);
  await she.copy();
  expect(await she.import(row(1, terms, { revoked: true }))).toBe('changed here');
});
