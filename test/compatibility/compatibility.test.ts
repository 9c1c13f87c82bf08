/** What a release stored and answered, every later one must read and answer. Mend the code, never a fixture. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PutItemCommand } from '@aws-sdk/client-dynamodb';
import { beforeAll, describe, expect, test } from 'vitest';
import { readMinLogEntry } from '../../shared/notices/entry.ts';
import { readOwed } from '../../shared/notices/notice.ts';
import { readHistory } from '../../shared/store/consents.ts';
import { useSandbox } from '../support/sandbox.ts';
import { exchange } from './exchange.ts';

const folder = join(import.meta.dirname, 'fixtures');

describe.each(readdirSync(folder))('%s', (file) => {
  const fixture = JSON.parse(readFileSync(join(folder, file), 'utf8'));
  const sandbox = useSandbox();

  beforeAll(async () => {
    sandbox.now = fixture.now;
    for (const [id, items] of Object.entries(fixture.tables)) {
      const { client, name: TableName } = sandbox.tables[id];
      for (const Item of items) await client.send(new PutItemCommand({ TableName, Item }));
    }
  });

  test('the history is read whole', async () => {
    expect(await readHistory(sandbox.tables.consent, fixture.citizen)).toEqual(fixture.history);
  });

  test('a queued notice is read', () => {
    expect(readOwed(fixture.queued.body)).toEqual(fixture.queued.notice);
  });

  if (fixture.forMinLog) {
    test('a queued MinLog entry is read', () => {
      expect(readMinLogEntry(fixture.forMinLog.body)).toEqual(fixture.forMinLog.entry);
    });
  }

  // In order: the later ones see the changes of the earlier.
  test.each(fixture.exchanges)('$name', async ({ status, answer, ...request }) => {
    expect(await exchange(sandbox.url, request, fixture.ids)).toEqual({ status, answer });
  });
});
