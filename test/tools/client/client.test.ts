import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { PACKAGE_ROOT } from '../../../shared/package-root.ts';
import { readHistory } from '../../../shared/store/consents.ts';
import {
  createClient,
  createIdwsClient,
  InvalidAnswerError,
  ServiceFault,
  TransportError,
} from '../../../tools/client/index.ts';
import { UNITS } from '../../../tools/sandbox/data-folder/seed.ts';
import { DOCTOR, newCitizen, OTHER_DOCTOR } from '../../support/bodies.ts';
import { ADMIN_ROLE, token } from '../../support/credentials.ts';
import { samtykke, useFolder, useSandbox } from '../../support/sandbox.ts';
import { forward, reply, serve } from '../../support/server.ts';

const HOUR = 3_600_000;
const ALL = { who: 'anybody', what: 'all' };
const sandbox = useSandbox();
const project = useFolder();

// Every call goes through a proxy, in which a test can interfere.
let proxy;
let interfere;
let paths = [];
beforeAll(async () => {
  proxy = await serve(async (request, response) => {
    paths.push(request.url);
    const pass = () => forward(request, sandbox.url);
    const answer = await (interfere?.(request, pass) ?? pass());
    return answer === 'drop' ? response.destroy() : reply(response, answer);
  });
});
afterEach(() => {
  [interfere, paths, sandbox.now] = [undefined, [], undefined];
  vi.useRealTimers();
  vi.restoreAllMocks();
});
afterAll(() => proxy.close());

const isSts = (path) => path.startsWith('/sts');
const stsCalls = () => paths.filter(isSts).length;
const client = (options) =>
  createClient({ url: `${proxy.url}/`, key: sandbox.keys.client, systemName: 'Test', ...options });
const idwsClient = (cpr, options) =>
  createIdwsClient({
    url: proxy.url,
    key: sandbox.keys.client,
    token: async () =>
      token(sandbox.keys.sts, sandbox.keys.client, cpr).replace(
        '<saml:Assertion',
        '$& xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion" xmlns:ds="http://www.w3.org/2000/09/xmldsig#"',
      ),
    serviceCertificate: [sandbox.keys.sts, sandbox.keys.service].map(({ certificate }) => certificate.toString()),
    ...options,
  });
const ask = (caller) => caller.checkUser({ citizen: newCitizen(), professional: DOCTOR });
const rewriting = (edit) => async (request, pass) => {
  const answer = await pass();
  return isSts(request.url) ? answer : { ...answer, body: edit(answer.body.toString()) };
};
const warnings = () => vi.spyOn(process, 'emitWarning').mockImplementation(() => {}).mock.calls;

/** Runs a user's program, in a folder that has the sandbox's keys, and returns what it printed. */
async function runProgram(source) {
  const library = pathToFileURL(join(PACKAGE_ROOT, 'tools/client/index.ts'));
  const program = source.replace("'samtykkeservicen'", `'${library}'`).replace('http://localhost:8080', proxy.url);
  const run = promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], { cwd: project });
  return (await run).stdout;
}
beforeAll(() => symlinkSync(sandbox.folder, join(project, '.sandbox')));

test('the examples in docs/clients.md print what their comments say', async () => {
  const page = readFileSync(join(PACKAGE_ROOT, 'docs/clients.md'), 'utf8');
  const [, command, file] = /^npx samtykke (.*) > (.*)$/m.exec(page);
  writeFileSync(join(project, file), (await samtykke(['--data', sandbox.folder, ...command.split(' ')])).stdout);
  const examples = [...page.matchAll(/^```js\n(.*?)^```/gms)];
  expect(examples).toHaveLength(2);
  for (const [, example] of examples) {
    const promised = [...example.matchAll(/console\.log.*; \/\/ (.*\n)/g)].map(([, line]) => line);
    expect(await runProgram(example)).toBe(promised.join(''));
  }
});

test.each([
  ['DGWS v2', (cpr) => client().asCitizen(cpr), '/service-2.0'],
  ['DGWS v1', (cpr) => client({ version: 'v1' }).asCitizen(cpr), '/service'],
  [
    'the adm endpoint',
    () => client({ user: { cpr: DOCTOR, givenName: 'A', surname: 'B', role: ADMIN_ROLE } }).asAdministrator(),
    '/service-adm-2.0',
  ],
  ['IDWS v2', (cpr) => idwsClient(cpr), '/serviceidws-2.0'],
  ['IDWS v1', (cpr) => idwsClient(cpr, { version: 'v1' }), '/serviceidws'],
  ['IDWS for another citizen', () => idwsClient(OTHER_DOCTOR, { actingCitizen: OTHER_DOCTOR }), '/serviceidws-2.0'],
])('every administration operation works over %s', async (_, connect, path) => {
  const citizen = newCitizen();
  const calls = connect(citizen);
  const [validFrom, validTo] = [new Date('2020-01-01'), new Date('2099-01-01')];
  const blocks = [
    {
      who: { organisation: UNITS.hospital, subUnits: true },
      what: { origin: UNITS.clinic, subUnits: false, from: validFrom },
      validFrom,
    },
    { who: 'foreigners', what: 'all', validFrom },
  ];
  const consent = { who: { professional: DOCTOR }, what: { to: validTo }, validFrom, validTo };
  await calls.addBlock(citizen, blocks);
  await calls.addConsent(citizen, consent);
  const listed = await calls.list(citizen);
  const id = expect.stringMatching(/^\d{15}$/);
  expect(listed).toEqual([
    ...blocks.map((each) => ({ ...each, id, effect: 'block' })),
    { ...consent, id, effect: 'consent' },
  ]);

  await calls.modifyBlock(citizen, { ...listed[0], ...ALL });
  await calls.modifyConsent(citizen, [{ ...listed[2], what: 'all' }]);
  await calls.revoke(citizen, listed[1].id);
  expect(await calls.list(citizen)).toEqual([
    { ...listed[0], ...ALL },
    { ...listed[2], what: 'all' },
  ]);
  expect(paths.at(-1)).toBe(`/consent-administration${path}`);
});

test("the three checks work, and carry the caller's flow id", async () => {
  const citizen = newCitizen();
  const caller = client();
  await caller
    .asProfessional(DOCTOR)
    .addBlock(citizen, { who: { professional: OTHER_DOCTOR }, what: { origin: UNITS.clinic } });
  const question = { citizen, professional: DOCTOR, onBehalfOf: OTHER_DOCTOR, organisation: { ydernummer: '088001' } };
  const items = [
    { id: ' <a>\r\n', origin: { sor: UNITS.practice }, created: new Date() },
    { id: 'b', origin: { shak: '880110a' } },
    { id: 'c' },
  ];
  expect(await caller.checkUser(question, { flowId: 'my-flow' })).toBe('DataSpecificConsent');
  expect(sandbox.logs.findLast(({ message }) => message === 'call').flowId).toBe('my-flow');
  expect(await caller.checkData({ ...question, items })).toEqual([' <a>\r\n']);
  expect(await caller.checkForeigners(citizen)).toBe('Negative');
});

describe('the ID card', () => {
  const later = (hours) => {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + hours * HOUR });
  };

  test('is fetched once for calls at the same time, and renewed before it expires', async () => {
    const exchanges = [];
    const caller = client({ onExchange: (exchange) => exchanges.push(exchange) });
    await Promise.all([ask(caller), ask(caller), ask(caller)]);
    later(22);
    await ask(caller);
    expect(stsCalls()).toBe(1);
    later(1);
    await ask(caller);
    await expect.poll(() => exchanges.filter(({ url }) => url.includes('/sts/'))).toHaveLength(2);
    later(2);
    await ask(caller);
    expect(stsCalls()).toBe(2);
  });

  test('delays no call while the STS hangs, and an expired one is not held up by that renewal', async () => {
    const [warned, hang] = [warnings(), Promise.withResolvers()];
    const caller = client({ timeout: HOUR });
    await ask(caller);
    interfere = (request) => (isSts(request.url) ? hang.promise : undefined);
    later(23);
    expect([await ask(caller), await ask(caller)]).toEqual(['Positive', 'Positive']);
    await expect.poll(stsCalls).toBe(2);
    interfere = undefined;
    later(1);
    expect(await ask(caller)).toBe('Positive');
    hang.resolve('drop');
    await expect.poll(() => warned).toHaveLength(1);
  });

  test('does not keep a finished program alive while the STS hangs', async () => {
    interfere = (request) => (isSts(request.url) && stsCalls() > 1 ? new Promise(() => {}) : undefined);
    const printed = await runProgram(`
      import { createClient, readKey } from 'samtykkeservicen';
      const key = await readKey('.sandbox/client.pem');
      const client = createClient({ url: 'http://localhost:8080', key, systemName: 'Test', timeout: ${HOUR} });
      await client.checkForeigners('${DOCTOR}');
      const now = Date.now;
      Date.now = () => now() + ${23 * HOUR};
      console.log(await client.checkForeigners('${DOCTOR}'));`);
    expect([printed, stsCalls()]).toEqual(['Negative\n', 2]);
  });

  test('is used to its end while the STS is down, which is asked once a minute', async () => {
    const warned = warnings();
    const caller = client({ attempts: 1 });
    await ask(caller);
    interfere = (request) => (isSts(request.url) ? 'drop' : undefined);
    later(23);
    for (const failures of [1, 2]) {
      for (let call = 0; call < 3; call++) expect(await ask(caller)).toBe('Positive');
      await expect.poll(() => warned.filter(([text]) => text.includes('/sts/'))).toHaveLength(failures);
      expect(stsCalls()).toBe(1 + failures);
      later(1 / 60);
    }
    later(1);
    await expect(ask(caller)).rejects.toThrow(TransportError);
  });

  test('is renewed, once, when the service refuses it as stale', async () => {
    const caller = client();
    await ask(caller);
    sandbox.now = Date.now() + 48 * HOUR;
    await expect(ask(caller)).rejects.toMatchObject({ code: 'expired_idcard' });
    expect(stsCalls()).toBe(2);
  });
});

describe('an add with no start', () => {
  test("holds at once, though the client's clock is fast", async () => {
    const citizen = newCitizen();
    sandbox.now = Date.now() - 30_000;
    await client().asCitizen(citizen).addBlock(citizen, ALL);
    expect(await client().checkUser({ citizen, professional: DOCTOR })).toBe('Negative');
  });

  test('has no second effect when it is sent again after a revoke', async () => {
    const citizen = newCitizen();
    const calls = client().asCitizen(citizen);
    const add = () => calls.addConsent(citizen, { ...ALL, validTo: new Date('2099-01-01') }, { messageId: 'once' });
    await add();
    await calls.revoke(citizen, (await calls.list(citizen))[0].id);
    await add();
    expect(await calls.list(citizen)).toEqual([]);
  });
});

test('a replacement number names a citizen, and the history names the responsible user', async () => {
  const [child, parent] = ['0101801AB3', newCitizen()];
  const block = (professional) => ({ who: { professional }, what: 'all' });
  await client().asCitizen(parent, { onBehalfOf: '010180-1ab3' }).addBlock(child, block(DOCTOR));
  await client().asProfessional(OTHER_DOCTOR, { onBehalfOf: DOCTOR }).addBlock(child, block(OTHER_DOCTOR));
  await idwsClient(parent, { actingCitizen: parent, onBehalfOf: child }).addBlock(child, block(parent));
  const history = await readHistory(sandbox.tables.consent, child);
  expect(history.map(({ author }) => [author.cpr, author.responsible])).toEqual([
    [parent, child],
    [OTHER_DOCTOR, DOCTOR],
    [parent, child],
  ]);
  expect(await client().asCitizen(child).list(child)).toHaveLength(3);
  expect(await client().checkUser({ citizen: '010180-1ab3', professional: DOCTOR })).toBe('Negative');
  expect(await client().checkForeigners(child)).toBe('Negative');
});

test.each([true, false, null])('a check with override %s is logged as such, and stays blocked', async (override) => {
  const citizen = newCitizen();
  await client().asCitizen(citizen).addBlock(citizen, ALL);
  expect(await client().checkUser({ citizen, professional: DOCTOR, override })).toBe('Negative');
  expect(sandbox.logs.findLast(({ message }) => message === 'call').consentOverride).toBe(override || undefined);
});

test('null is a value left out, and a unit may be { sor }', async () => {
  const citizen = newCitizen();
  const user = { cpr: DOCTOR, givenName: 'A', surname: 'B', role: ADMIN_ROLE, email: null };
  const caller = client({ user, version: null, attempts: null, renewBefore: null, stsUrl: null, cvr: null });
  const [sor, from] = [UNITS.clinic, new Date(0)];
  await caller.asAdministrator().addBlock(
    citizen,
    [
      { who: { organisation: { sor }, subUnits: null }, what: { origin: null, from, to: null }, validFrom: from },
      { who: 'anybody', what: { origin: { sor }, subUnits: null, from: null }, validFrom: null, validTo: null },
    ],
    { messageId: null, flowId: null },
  );
  const listed = await caller.asAdministrator().list(citizen, null);
  expect(listed.map(({ who, what, validTo }) => [who, what, validTo])).toEqual([
    [{ organisation: sor, subUnits: false }, { from }, undefined],
    ['anybody', { origin: sor, subUnits: false }, undefined],
  ]);
  const items = [
    { id: 'unknown', origin: null, created: null },
    { id: 'other', origin: { sor: UNITS.practice, shak: null } },
  ];
  const question = { citizen, professional: DOCTOR, onBehalfOf: null, organisation: { sor: UNITS.practice } };
  expect(await caller.checkData({ ...question, items })).toEqual(['other']);
});

describe('an option', () => {
  test('that is misspelt gets one warning with its name', async () => {
    const warned = warnings();
    const calls = client({ timeOut: 1 }).asCitizen(DOCTOR, { onBehalf: DOCTOR });
    await Promise.all([calls.list(DOCTOR, { messageID: 'a' }), calls.list(DOCTOR, { messageID: 'b' })]);
    idwsClient(DOCTOR, { actingcitizen: DOCTOR });
    const named = warned.flatMap(([text]) => /ignores "(\w+)"/.exec(text)?.[1] ?? []);
    expect(named).toEqual(['timeOut', 'onBehalf', 'messageID', 'actingcitizen']);
  });

  test.each([
    ['client.pem', /key is a path/],
    [Promise.resolve(), /key is a promise/],
    [undefined, /key is missing/],
  ])('key of %s is explained', (key, reason) => {
    expect(() => client({ key })).toThrow(reason);
    expect(() => idwsClient(DOCTOR, { key })).toThrow(reason);
  });

  test('serviceCertificate may have disturbed white space, and is refused by name if it is none', async () => {
    const serviceCertificate = sandbox.keys.service.certificate.toString().replaceAll('\n', '\\n');
    expect(await idwsClient(DOCTOR, { serviceCertificate }).list(DOCTOR)).toEqual([]);
    expect(() => idwsClient(DOCTOR, { serviceCertificate: 'service.crt' })).toThrow(/^serviceCertificate holds no/);
  });
});

describe('retries', () => {
  test.each([
    ['DGWS', (cpr) => client().asCitizen(cpr)],
    ['IDWS', (cpr) => idwsClient(cpr)],
  ])('a change over %s whose answers are lost is made once', async (_, connect) => {
    const citizen = newCitizen();
    const calls = connect(citizen);
    await calls.addBlock(citizen, ALL);
    const [{ id }] = await calls.list(citizen);
    const mishaps = ['drop', { status: 504, body: 'Gateway time-out' }];
    interfere = async (_request, pass) => {
      const answer = await pass();
      return mishaps.shift() ?? answer;
    };
    await calls.revoke(citizen, id);
    expect([mishaps, (await readHistory(sandbox.tables.consent, citizen)).length]).toEqual([[], 2]);
  });

  test('processing_problem is tried three times, and a refusal once', async () => {
    const citizen = newCitizen();
    const calls = client().asCitizen(citizen);
    await expect(calls.revoke(citizen, '1')).rejects.toEqual(
      new ServiceFault('unknown_registration', "consentId 1 is not one of the citizen's registrations"),
    );
    expect(paths).toHaveLength(2);
    interfere = rewriting((text) => text.replace('unknown_registration', 'processing_problem'));
    await expect(calls.revoke(citizen, '1')).rejects.toMatchObject({
      name: 'ServiceFault',
      code: 'processing_problem',
    });
    expect(paths).toHaveLength(5);
  });

  test('a service that hangs is given up', async () => {
    interfere = () => new Promise(() => {});
    await expect(ask(client({ timeout: 50, attempts: 2 }))).rejects.toThrow(TransportError);
  });
});

describe('an answer that cannot be trusted', () => {
  test.each([
    ['an unknown indication', (text) => text.replace('Positive', 'Maybe')],
    ["another request's MessageID", (text) => text.replace('InResponseToMessageID>', '$&x')],
    [
      "another operation's element",
      (text) => text.replaceAll('ConsentForUserCheckResponse', 'ConsentForForeignersCheckResponse'),
    ],
  ])('with %s is an error', async (_, edit) => {
    interfere = rewriting(edit);
    await expect(ask(client())).rejects.toThrow(InvalidAnswerError);
  });

  test('over IDWS is one that is altered, unsigned, signed by another, or replayed', async () => {
    const citizen = newCitizen();
    await idwsClient(citizen).addBlock(citizen, ALL);
    await expect(
      idwsClient(citizen, { serviceCertificate: sandbox.keys.sts.certificate.toString() }).list(citizen),
    ).rejects.toThrow(/not signed with the service's/);
    let earlier;
    await idwsClient(citizen, { onExchange: ({ answer }) => (earlier = answer) }).list(citizen);
    for (const [edit, reason] of [
      [(text) => text.replace(/<ConsentRegistrations>.*<\/ConsentRegistrations>/, ''), /altered/],
      [(text) => text.replace(/<ds:Signature.*<\/ds:Signature>/s, ''), /not signed/],
      [() => earlier, /another MessageID/],
    ]) {
      interfere = rewriting(edit);
      await expect(idwsClient(citizen).list(citizen)).rejects.toMatchObject({
        name: 'InvalidAnswerError',
        message: expect.stringMatching(reason),
      });
    }
  });
});

test('an IDWS refusal is a typed fault, and a MessageID with awkward characters survives signing', async () => {
  await expect(idwsClient(DOCTOR).list(newCitizen())).rejects.toMatchObject({
    name: 'ServiceFault',
    code: 'not_authorized',
  });
  expect(await idwsClient(DOCTOR).list(DOCTOR, { messageId: 'a\r\n\u2028\u0085<&>b' })).toEqual([]);
});

test.each([
  ['an empty what', { ...ALL, what: {} }, /what must be 'all'/],
  ['an undefined origin', { ...ALL, what: { origin: undefined } }, /what must be 'all'/],
  ['a misspelt key', { ...ALL, what: { orign: UNITS.clinic, from: new Date() } }, /what.orign is not known/],
  ['an undefined professional', { ...ALL, who: { professional: undefined } }, /who.professional/],
  ['a SOR code as a number', { ...ALL, who: { organisation: 8e16 } }, /as a string/],
  ['a misspelt start', { ...ALL, validfrom: new Date() }, /terms.validfrom is not known/],
  ['subUnits in the wrong place', { ...ALL, subUnits: true }, /terms.subUnits is not known/],
  ['a block passed as a consent', { ...ALL, effect: 'block' }, /terms.effect/],
  ['a who that is none', { ...ALL, who: 'everybody' }, /who must be 'anybody'/],
  ['no what', { who: 'anybody' }, /what must be 'all'/],
  ['a null origin', { ...ALL, what: { origin: null, from: new Date() } }, /what.origin is null/],
  ['a null start of the period', { ...ALL, what: { origin: UNITS.clinic, from: null } }, /what.from is null/],
  ['a null end of the period', { ...ALL, what: { origin: UNITS.clinic, to: null } }, /what.to is null/],
  ['a null start', { ...ALL, validFrom: null }, /validFrom is null/],
  ['a null end', { ...ALL, validTo: null }, /validTo is null/],
  ['a null unit', { ...ALL, who: { organisation: { sor: null } } }, /who.organisation.sor must be/],
  ['a SHAK code', { ...ALL, what: { origin: { shak: '8801' } } }, /what.origin.shak is not known/],
  ['subUnits as text', { ...ALL, who: { organisation: UNITS.clinic, subUnits: 'false' } }, /true or false/],
  ['subUnits as a number', { ...ALL, what: { origin: UNITS.clinic, subUnits: 0 } }, /true or false/],
  ['an invalid date', { ...ALL, validFrom: new Date('x') }, /validFrom/],
])('%s is refused before anything is sent', async (_, terms, reason) => {
  await expect(
    client()
      .asCitizen(DOCTOR)
      .addConsent(DOCTOR, { validTo: new Date(), ...terms }),
  ).rejects.toThrow(reason);
  expect(paths).toEqual([]);
});

test.each([
  ['no start', { validFrom: undefined }, /validFrom is needed/],
  ['a null start', { validFrom: null }, /validFrom is needed/],
  ['new Date(null) as its end', { validTo: new Date(null) }, /validTo is a date that was never set/],
  ["new Date(null) as its period's end", { what: { to: new Date(null) } }, /what.to is a date that was never set/],
])('a modify with %s is refused before anything is sent', async (_, change, reason) => {
  const block = { ...ALL, id: '1', validFrom: new Date(), ...change };
  await expect(client().asCitizen(DOCTOR).modifyBlock(DOCTOR, block)).rejects.toThrow(reason);
  expect(paths).toEqual([]);
});

test('a misspelt key in a question is refused, since it could leave a blocked person out', async () => {
  const question = { citizen: DOCTOR, professional: DOCTOR, onbehalfOf: OTHER_DOCTOR };
  await expect(client().checkUser(question)).rejects.toThrow(/question.onbehalfOf is not known/);
  await expect(client().checkData({ ...question, items: [] })).rejects.toThrow(/question.onbehalfOf is not known/);
});
