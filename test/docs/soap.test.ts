import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { XmlDocument } from 'libxml2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { DEFAULT_NAS_TOPIC, nasDestination } from '../../functions/notifier/destinations.ts';
import { ENDPOINTS } from '../../shared/endpoints.ts';
import { FAULT_CODES } from '../../shared/fault.ts';
import { LIMITS } from '../../shared/limits.ts';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import { MAX_PER_EFFECT } from '../../shared/registrations/draft.ts';
import { PEOPLE } from '../../tools/sandbox/data-folder/seed.ts';
import { callsTo, PATH, post } from '../support/calls.ts';
import { mockNas } from '../support/nas.ts';
import { samtykke, useSandbox } from '../support/sandbox.ts';
import { describedBy, find } from '../wsdl/description.ts';

const sandbox = useSandbox();
const calls = callsTo(sandbox);

const PAGE = readFileSync(join(PACKAGE_ROOT, 'docs/soap.md'), 'utf8');
const BLOCKS = [...PAGE.matchAll(/^```xml ?(\w*)\n(.*?)^```/gms)].map(([, kind, text]) => ({ kind, text }));
const [{ text: ENVELOPE }] = BLOCKS;
const ENDPOINT_OF = { v: ENDPOINTS.verification, a: ENDPOINTS.dgwsV2, a1: ENDPOINTS.dgwsV1 };

/** Where the page shows no answer, it promises an empty one. */
const EXAMPLES = BLOCKS.flatMap(({ kind, text }, index) => {
  if (kind !== 'request') return [];
  const [, prefix, operation] = /^<(\w+):(\w+)/.exec(text);
  const next = BLOCKS[index + 1];
  const answer = next?.kind === 'answer' ? next.text : `<${prefix}:${operation}Response/>`;
  return [{ endpoint: ENDPOINT_OF[prefix], operation, request: text, answer }];
});

function inEnvelope(payload, { service }) {
  const user = (text) =>
    service === 'verification'
      ? text
      : text.replace('HealthcareProfessional', 'Citizen').replace(PEOPLE.doctor, PEOPLE.citizen);
  return user(ENVELOPE)
    .replace(/<!-- the ID card.*-->/, calls.systemCard())
    .replace('<!-- one operation -->', payload);
}

/** Each element in the Body, as its path with namespaces, and its text. */
function contentOf(envelope) {
  const pathOf = (element) => (element ? `${pathOf(element.parent)}/{${element.namespaceUri}}${element.name}` : '');
  return find(XmlDocument.fromString(envelope), '//env:Body//*').map((element) => [
    pathOf(element),
    element.get('*') ? '' : element.content,
  ]);
}

/** The cells of the first table under a heading. */
function tableUnder(heading) {
  const [rows] = /(^\|.*\n)+/m.exec(PAGE.slice(PAGE.indexOf(`\n## ${heading}\n`)));
  return rows
    .trim()
    .split('\n')
    .slice(2)
    .map((row) => row.replaceAll('`', '').slice(2, -2).split(' | '));
}

test('the first command gets an answer', async () => {
  const [, command, path] = /npx samtykke (.*) \|\n.*localhost:8080(\S+)/.exec(PAGE);
  const { stdout } = await samtykke([...command.split(' '), '--data', sandbox.folder]);
  expect(path).toBe(PATH.verification);
  expect((await post(sandbox.url + path, stdout)).all('ConsentIndication')).toHaveLength(1);
});

test('each example, in the envelope on the page, is valid and gets the answer on the page', async () => {
  sandbox.now = Date.parse(/<wsu:Created>([^<]+)/.exec(ENVELOPE)[1]);
  const idsOnPage = [...new Set(PAGE.match(/(?<=consentId>)\d{15}/g))];
  const issued = new Set();
  const withIssuedIds = (text) => text.replace(/\b\d{15}\b/g, (id) => [...issued][idsOnPage.indexOf(id)]);

  for (const { endpoint, operation, request, answer } of EXAMPLES) {
    const envelope = inEnvelope(withIssuedIds(request), endpoint);
    describedBy(endpoint.wsdl).validate(envelope);
    const received = await post(sandbox.url + endpoint.path, envelope);
    for (const id of received.all('consentId')) issued.add(id);
    expect(contentOf(received.text), operation).toEqual(contentOf(inEnvelope(withIssuedIds(answer), endpoint)));
  }
  sandbox.now = undefined;
});

test('every operation has an example, and no XML on the page goes unused', () => {
  const operations = Object.values(ENDPOINTS).flatMap(({ wsdl }) => describedBy(wsdl).operations);
  expect(new Set(EXAMPLES.map(({ operation }) => operation))).toEqual(new Set(operations.map(({ name }) => name)));
  expect(BLOCKS.map(({ kind }) => kind).join(' ')).toMatch(/^envelope( request( answer)?)+ notification$/);
});

test('the notification is the one that NAS gets', async () => {
  const nas = await mockNas();
  onTestFinished(nas.close);
  await nasDestination(nas.url, DEFAULT_NAS_TOPIC)([{ cpr: PEOPLE.citizen, date: '2026-01-31' }]);
  expect(nas.calls[0].text).toContain(BLOCKS.at(-1).text.replace(/ xmlns:n="[^"]+"|\n */g, ''));
});

test("the endpoints are the service's", () => {
  expect(tableUnder('Endpoints')).toEqual(
    Object.values(ENDPOINTS).map(({ path, security, messages, wsdl }) => [
      path,
      security.toUpperCase(),
      messages,
      wsdl,
    ]),
  );
});

test("the fault codes are the service's", () => {
  expect(tableUnder('Faults').map(([code]) => code)).toEqual(FAULT_CODES);
});

test("the limits are the service's", () => {
  const limits = tableUnder('Limits').map(([limit]) => {
    const [number, unit] = limit.replace(',', '').split(' ');
    return Number(number) * ({ KiB: 2 ** 10, MiB: 2 ** 20 }[unit] ?? 1);
  });

  expect(limits).toEqual([...Object.values(LIMITS), MAX_PER_EFFECT]);
});
