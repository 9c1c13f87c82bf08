import { fstat, fstatSync, readdirSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { filesInArchive, spooledArchive } from '../../../../shared/sor/files/archive.ts';
import { readExport } from '../../../../shared/sor/files/export.ts';
import { useFolder } from '../../../support/sandbox.ts';
import { CLEAN, zip } from '../exports.ts';

const folder = useFolder();
const ARCHIVE = zip({ 'SOREntity.csv': CLEAN });

test('a download has no name on the disk, so a run that is killed leaves nothing there', async () => {
  vi.stubEnv('TMPDIR', folder);
  onTestFinished(() => vi.unstubAllEnvs());
  const seen = [];
  async function* bytes() {
    yield ARCHIVE.subarray(0, 99);
    seen.push(readdirSync(folder));
    yield ARCHIVE.subarray(99);
  }
  const { units } = await readExport(filesInArchive(await spooledArchive(bytes()), 'a.zip'), { now: Date.now() });
  expect(units.size).toBe(4);
  expect(seen).toEqual([[]]);
});

test.each([
  ['is read', ARCHIVE],
  ['is cut off', ARCHIVE.subarray(0, -30)],
  ['has no units', zip({ 'a.csv': '', 'b.csv': '' })],
  [
    'has a bad row early in a long file',
    zip({ 'SOREntity.csv': `${CLEAN}x\n${CLEAN.repeat(2000)}` }, { stored: true }),
  ],
])('an archive that %s gives its room on the disk back', async (_, archive) => {
  const descriptor = await spooledArchive(ReadableStream.from([archive]));
  const { ino } = fstatSync(descriptor);
  await Promise.allSettled([readExport(filesInArchive(descriptor, 'a.zip'), { now: Date.now() })]);
  // Another file may get the same descriptor as soon as this one is closed.
  await expect.poll(() => promisify(fstat)(descriptor).catch(({ code }) => ({ code }))).not.toMatchObject({ ino });
});
