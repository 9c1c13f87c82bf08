/** What is sent to MinLog, against MinLog's own schema. */
import { XmlDocument, XsdValidator } from 'libxml2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { minLogAt, writeRegistrations } from '../../functions/minlog-sender/minlog.ts';
import { DEFAULT_TEXTS } from '../../functions/minlog-sender/texts.ts';
import {
  ACTIVITIES,
  entryOfChange,
  entryOfLookup,
  readMinLogEntry,
  writeMinLogEntry,
} from '../../shared/notices/entry.ts';
import { xml } from '../../shared/xml/write.ts';
import { DOCTOR, OTHER_DOCTOR } from '../support/bodies.ts';
import { envelope } from '../support/nas.ts';
import { reply, serve } from '../support/server.ts';
import { edited, sample } from './samples.ts';

const schema = XsdValidator.fromDoc(XmlDocument.fromString(sample('minlog/xsd/minlog2-registration_20250312.xsd')));
const validate = (text) => schema.validate(XmlDocument.fromString(text));
const request = (entries) => writeRegistrations(entries.map(writeMinLogEntry).map(readMinLogEntry), DEFAULT_TEXTS).xml;

const AUTHOR = { role: 'professional', cpr: DOCTOR, cvr: '12345678', endpoint: '/' };
const RECORD = { citizen: '0701979346', at: Date.now() };
const change = (author, more) =>
  entryOfChange({ ...RECORD, version: 1, action: 'add', edits: [], author: { ...AUTHOR, ...author }, ...more });

test.each([
  ['empty', ''],
  ['blank', ' \t\r\n\u00a0\u2028'],
  ['long', 'æ'.repeat(5000)],
  ['one too long for a system', 'x'.repeat(26)],
  ['one too long for an organisation', 'x'.repeat(201)],
  ['cut inside an emoji', `x${'😀'.repeat(300)}`],
  ['cut between emoji', '😀'.repeat(300)],
  ['markup', `]]></SystemName><a b="c">&amp;${'&'.repeat(300)}`],
  ['what XML cannot hold', 'a\u0000\u0008\u001b\ud800b\udfff\ufffe\uffff'],
  ['only what XML cannot hold', '\u0000\uffff'],
])('a request is valid when the names are %s', (_, name) => {
  const by = { ...AUTHOR, system: name, company: name, flowId: name };
  const lookup = entryOfLookup({ ...RECORD, id: 'a', kind: 'read', operation: 'ConsentRegistrationsGet', by });
  expect(() => validate(request([change(by), lookup]))).not.toThrow();
});

test('a request is valid with every activity, and every kind of citizen, user and organisation', () => {
  const text = request([
    ...ACTIVITIES.map((activity) => ({ ...change(), activity })),
    ...['sor', 'shak', 'ydernummer'].map((system) => change({ organisation: { system, code: '123' } })),
    change({ responsible: OTHER_DOCTOR }, { citizen: '0101801AB3' }),
    change({ role: 'citizen' }),
    change({ role: 'citizen', cpr: '0101801AB3' }),
    change({ role: 'administrator' }),
    change({}, { action: 'copy', author: { role: 'operator' } }),
  ]);
  expect(() => validate(text)).not.toThrow();
  expect(() => validate(edited(text, '>Samtykkeservicen<', `>${'x'.repeat(26)}<`))).toThrow('maxLength');
});

test("the sample response fails the request's second entry alone", async () => {
  const server = await serve((_, response) =>
    reply(response, { body: envelope(sample('minlog/response-partly-failed.xml')) }),
  );
  onTestFinished(server.close);
  const entries = [change(), change({}, { version: 2 })];
  const cards = { card: async () => xml`<Card/>` };
  const send = minLogAt({ url: server.url, action: 'AddRegistrations', timeout: 10_000, cards, texts: DEFAULT_TEXTS });
  expect(await send(entries)).toEqual({ failed: [entries[1]], cause: 'MADE-UP' });
});
