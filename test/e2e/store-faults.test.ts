/** The real handlers, with a proxy between them and DynamoDB Local that misbehaves as DynamoDB can. */
import { setTimeout as sleep } from 'node:timers/promises';
import { GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { administrationHandler } from '../../functions/administration/handler.ts';
import { verificationHandler } from '../../functions/verification/handler.ts';
import { DEFAULT_SETTINGS } from '../../shared/settings.ts';
import { addToWhitelist, removeFromWhitelist } from '../../shared/store/access.ts';
import { readHistory } from '../../shared/store/consents.ts';
import { dynamoClient } from '../../shared/store/dynamo.ts';
import { withoutCprNumbers } from '../../shared/telemetry/telemetry.ts';
import { SANDBOX_CVR } from '../../tools/sandbox/data-folder/keys.ts';
import { UNITS } from '../../tools/sandbox/data-folder/seed.ts';
import { gateway, gatewayEvent, lambdaContext } from '../../tools/sandbox/stand-ins/gateway.ts';
import { listen } from '../../tools/sandbox/stand-ins/http.ts';
import { localAws } from '../../tools/sandbox/stand-ins/local-aws.ts';
import {
  addBlock,
  DOCTOR,
  dataCheck,
  foreignersCheck,
  get,
  history as getHistory,
  modifyBlock,
  newCitizen,
  revoke,
  userCheck,
} from '../support/bodies.ts';
import { callsTo, PATH, readAnswer } from '../support/calls.ts';
import { asCitizen, asProfessional, dgwsEnvelope, idCard } from '../support/credentials.ts';
import { useSandbox } from '../support/sandbox.ts';
import { forward, reply, serve } from '../support/server.ts';

const sandbox = useSandbox();
const direct = callsTo(sandbox);
const service = {};
const calls = callsTo(service);
const responders = [];
let handlers;
let misbehave;
let seen;
let logs;

const JSON_TYPE = 'application/x-amz-json-1.0';
const error = (status, type, more) => ({
  status,
  type: JSON_TYPE,
  body: JSON.stringify({ __type: `com.amazonaws.dynamodb.v20120810#${type}`, message: type, ...more }),
});
const FAULTS = {
  throttling: (response) => reply(response, error(400, 'ProvisionedThroughputExceededException')),
  'a server error': (response) => reply(response, error(500, 'InternalServerError')),
  'a dropped connection': (response) => response.destroy(),
  'a time-out': () => {},
  'an HTML page': (response) => reply(response, { type: 'text/html', body: '<html>Sign in</html>' }),
  'an empty page with status 200': (response) => reply(response, { body: '' }),
};

/** Applies `fault` to the first `times` calls that `matches` picks. */
function fail(matches, fault, times = Infinity) {
  let left = times;
  misbehave = (call) => (matches(call) && left-- > 0 ? fault : undefined);
}
const onTable = (table) => (call) => call.table === table;
const onCommit = (call) => call.action === 'TransactWriteItems';
const history = (citizen) => readHistory(sandbox.tables.consent, citizen);

async function intercept(request, response) {
  const input = JSON.parse(request.body);
  const call = {
    action: request.headers['x-amz-target'].split('.')[1],
    table: input.TableName ?? Object.keys(input.RequestItems ?? {})[0],
    input,
  };
  seen.push(call);
  const pass = () => forward(request, sandbox.manifest.dynamoEndpoint);
  const fault = misbehave(call);
  return fault ? fault(response, pass, call) : reply(response, await pass());
}

const proxies = [];
beforeAll(async () => {
  const listener = await listen(0, responders);
  Object.assign(service, { url: `http://127.0.0.1:${listener.port}`, keys: sandbox.keys, close: listener.close });
});
afterAll(() => Promise.all([...proxies, service].map((each) => each.close())));

// Each test has new handlers, so that nothing is cached. It has a new proxy too, because a call that an earlier test
// gave up on may still be trying again.
beforeEach(async () => {
  [misbehave, seen, logs] = [() => undefined, [], []];
  const proxy = await serve((request, response) =>
    proxy === proxies.at(-1) ? intercept(request, response) : response.destroy(),
  );
  proxies.push(proxy);
  startHandlers();
});

function startHandlers(settings) {
  const client = dynamoClient(localAws(proxies.at(-1).url));
  const tables = Object.fromEntries(Object.keys(sandbox.tables).map((name) => [name, { client, name }]));
  const telemetry = withoutCprNumbers({
    log: (level, _, fields) => logs.push({ level, ...fields }),
    metric: (name) => logs.push({ name }),
  });
  const dependencies = {
    tables,
    settings: { ...DEFAULT_SETTINGS, ...settings },
    clock: Date.now,
    telemetry,
    signingKey: async () => sandbox.keys.service,
  };
  handlers = { verification: verificationHandler(dependencies), administration: administrationHandler(dependencies) };
  responders[0] = gateway(handlers);
}

describe('a check', () => {
  const citizen = newCitizen();
  const ITEMS = [
    { id: 'blocked', origin: ['nsi:skskode', '880110A'] },
    { id: 'allowed', origin: UNITS.orthopaedics },
  ];
  const check = () => calls.verify(dataCheck(citizen, ITEMS));
  beforeAll(() => direct.block(citizen, { what: { unit: UNITS.psychiatry, subUnits: true } }));

  const lasting = Object.keys(FAULTS).flatMap((fault) =>
    (fault === 'a time-out' ? ['consent'] : ['consent', 'sor', 'access']).map((table) => [fault, table]),
  );
  test.each(lasting)('gets a fault, never an answer, from %s on the %s table, and recovers', async (fault, table) => {
    fail(onTable(table), FAULTS[fault]);
    const answer = await check();
    expect(answer).toMatchObject({
      outcome: 'processing_problem',
      reason: 'The service failed; it is safe to try again',
    });
    expect(answer.all('faultcode')).toEqual(['soap:Server']);
    expect(logs).toMatchObject([{ name: 'ServerFaults' }, { level: 'error', outcome: 'processing_problem' }]);
    misbehave = () => undefined;
    expect((await check()).all('DataIdentifiers')).toEqual(['allowed']);
  });

  test.each(['throttling', 'a server error', 'a dropped connection', 'a time-out'])(
    'rides out %s that passes',
    async (fault) => {
      fail(onTable('consent'), FAULTS[fault], 1);
      expect((await check()).all('DataIdentifiers')).toEqual(['allowed']);
    },
  );

  /** DynamoDB reads only some of a batch: here, all but the keys that `unread` picks. */
  const leaveUnprocessed =
    (unread) =>
    async (response, pass, { input }) => {
      const { Responses } = JSON.parse((await pass()).body);
      const Keys = input.RequestItems.sor.Keys.filter(unread);
      const body = {
        Responses: { sor: Responses.sor.filter((item) => !unread(item)) },
        UnprocessedKeys: Keys.length ? { sor: { Keys } } : {},
      };
      reply(response, { type: JSON_TYPE, body: JSON.stringify(body) });
    };
  const orthopaedics = ({ pk }) => pk.S.endsWith(UNITS.orthopaedics);

  test('asks again for unprocessed keys, and gives a fault if one stays unread', async () => {
    fail(onTable('sor'), leaveUnprocessed(orthopaedics));
    expect((await check()).outcome).toBe('processing_problem');
    fail(onTable('sor'), leaveUnprocessed(orthopaedics), 3);
    expect((await check()).all('DataIdentifiers')).toEqual(['allowed']);
  });

  test("gets a fault before Lambda's own time is up", async () => {
    fail(onTable('consent'), FAULTS['a time-out'], 1);
    const body = Buffer.from(dgwsEnvelope(calls.systemCard(), userCheck(citizen), { headers: asProfessional(DOCTOR) }));
    const { event } = gatewayEvent({
      method: 'POST',
      path: PATH.verification,
      query: new URLSearchParams(),
      headers: {},
      body,
    });
    const result = await handlers.verification(event, lambdaContext(1200));
    expect(readAnswer(result.statusCode, result.body).outcome).toBe('processing_problem');
  });

  test('costs one strongly consistent read when warm, and only batches of the SOR table before that', async () => {
    await check();
    expect(seen.filter(onTable('sor')).map(({ action }) => action)).toEqual(Array(3).fill('BatchGetItem'));
    seen = [];
    await check();
    // The access lists and the register's generation are read again every five seconds.
    const perCall = seen.filter(({ table, input }) => table !== 'access' && !JSON.stringify(input).includes('"head"'));
    expect(perCall).toMatchObject([{ action: 'GetItem', table: 'consent', input: { ConsistentRead: true } }]);
  });

  test('does not read the SOR table when no registration that applies names a unit', async () => {
    const other = newCitizen();
    await direct.block(other, { who: { person: '0101701234' }, what: { unit: UNITS.clinic } });
    await calls.dataCheck(other, ITEMS, { organisation: UNITS.clinic });
    expect(seen.filter(onTable('sor'))).toEqual([]);
  });

  test.each([
    ['a later format', (item) => ({ ...item, format: { N: '3' } })],
    ['no registrations', ({ registrations, ...item }) => item],
    ['cut-off registrations', (item) => ({ ...item, registrations: { S: item.registrations.S.slice(0, -5) } })],
    ...['block', 'person', 'all', 'validFrom', 'cpr'].map((word) => [
      `a misspelt "${word}"`,
      (item) => ({ ...item, registrations: { S: item.registrations.S.replace(`"${word}"`, '"x"') } }),
    ]),
  ])('gets a fault from a stored item with %s', async (_, damage) => {
    const other = newCitizen();
    await direct.block(other, { who: { person: DOCTOR } });
    const { client, name: TableName } = sandbox.tables.consent;
    const { Item } = await client.send(
      new GetItemCommand({ TableName, Key: { pk: { S: other }, sk: { S: 'registrations' } } }),
    );
    await client.send(new PutItemCommand({ TableName, Item: damage(Item) }));
    expect((await calls.verify(userCheck(other))).outcome).toBe('processing_problem');
    expect((await calls.administer(other, addBlock(other))).outcome).toBe('processing_problem');
    expect(JSON.stringify(logs)).not.toMatch(new RegExp(`${other}|${DOCTOR}`));
  });
});

describe('/health', () => {
  const status = async (method) => (await fetch(`${service.url}/health`, { method })).status;

  test('reads one item of each table, however often it is asked', async () => {
    expect([await status('GET'), await status('HEAD'), await status('GET')]).toEqual([200, 200, 200]);
    expect(seen).toHaveLength(3);
    expect(seen.find(onTable('access')).input.Limit).toBe(1);
  });

  test.each(['consent', 'sor', 'access'])(
    'is 503 within five seconds once the %s table cannot be read',
    async (table) => {
      expect(await status('GET')).toBe(200);
      fail(onTable(table), FAULTS['a server error']);
      vi.setSystemTime(Date.now() + 5000);
      onTestFinished(() => vi.useRealTimers());
      expect([await status('GET'), await status('HEAD')]).toEqual([503, 503]);
    },
  );
});

describe('a change', () => {
  const loseAnswer = async (response, pass) => {
    await pass();
    response.destroy();
  };

  test.each(Object.keys(FAULTS).filter((name) => name !== 'a time-out'))(
    'whose commit meets %s is refused whole, and can be sent again',
    async (fault) => {
      const citizen = newCitizen();
      const send = () => calls.administer(citizen, addBlock(citizen), { messageId: 'once' });
      fail(onCommit, FAULTS[fault]);
      expect((await send()).outcome).toBe('processing_problem');
      expect([await history(citizen), await direct.ids(citizen)]).toEqual([[], []]);
      misbehave = () => undefined;
      expect((await send()).outcome).toBe('ok');
      expect(await history(citizen)).toHaveLength(1);
    },
  );

  test.each([
    ['once', 1, 'ok'],
    ['every time', Infinity, 'processing_problem'],
  ])("whose commit's answer is lost %s is made once", async (_, times, first) => {
    const citizen = newCitizen();
    await direct.block(citizen);
    const body = revoke(citizen, await direct.ids(citizen));
    fail(onCommit, loseAnswer, times);
    expect((await calls.administer(citizen, body, { messageId: 'once' })).outcome).toBe(first);
    expect((await calls.administer(citizen, body, { messageId: 'once' })).outcome).toBe('ok');
    expect((await history(citizen)).map(({ action }) => action)).toEqual(['add', 'revoke']);
  });

  test('whose commit lands long after it was given up cannot undo what came after', async () => {
    const citizen = newCitizen();
    const late = [];
    const holdBack = (response, pass) => {
      late.push(pass);
      response.destroy();
    };
    fail(onCommit, holdBack);
    expect((await calls.administer(citizen, addBlock(citizen, { who: { foreigners: true } }))).outcome).toBe(
      'processing_problem',
    );
    await direct.block(citizen);
    for (const pass of late) expect((await pass()).status).toBe(400);
    expect([await direct.userCheck(citizen), (await history(citizen)).length]).toEqual(['Negative', 1]);
  });

  test('whose time ran out does not go on to overwrite a later one', async () => {
    const citizen = newCitizen();
    await direct.block(citizen, { who: { foreigners: true } });
    const [id] = await direct.ids(citizen);
    const stall = Promise.withResolvers();
    fail(onTable('consent'), (response, pass) => stall.promise.then(pass).then((answer) => reply(response, answer)), 1);

    const ending = modifyBlock(citizen, { id, to: '2021-01-01T00:00:00Z' });
    const body = Buffer.from(dgwsEnvelope(calls.systemCard(), ending, { headers: asCitizen(citizen) }));
    const { event } = gatewayEvent({ method: 'POST', path: PATH.v2, query: new URLSearchParams(), headers: {}, body });
    expect((await handlers.administration(event, lambdaContext(1200))).statusCode).toBe(500);
    await direct.administer(citizen, modifyBlock(citizen, { id }));

    stall.resolve();
    await expect.poll(() => seen.some(({ input }) => input.Key?.sk.S.startsWith('receipt'))).toBe(true);
    await sleep(500);
    expect([seen.filter(onCommit), await direct.userCheck(citizen)]).toEqual([[], 'Negative']);
  });

  test('gets past a conflict with another transaction', async () => {
    const citizen = newCitizen();
    const conflict = error(400, 'TransactionCanceledException', {
      CancellationReasons: [{ Code: 'TransactionConflict' }],
    });
    fail(onCommit, (response) => reply(response, conflict), 3);
    expect((await calls.administer(citizen, addBlock(citizen))).outcome).toBe('ok');
    expect(await history(citizen)).toHaveLength(1);
  });

  test('is not refused as naming an unknown unit when the SOR table cannot be read, and get is not an empty list', async () => {
    const citizen = newCitizen();
    fail(({ table }) => table !== 'access', FAULTS.throttling);
    expect((await calls.administer(citizen, addBlock(citizen, { what: { unit: UNITS.clinic } }))).outcome).toBe(
      'processing_problem',
    );
    expect((await calls.administer(citizen, get(citizen))).outcome).toBe('processing_problem');
  });
});

test('of 50 writers racing on one citizen, each is stored and seen, or gets a fault and succeeds on a retry', async () => {
  const citizen = newCitizen();
  const doctors = Array.from({ length: 50 }, (_, i) => String(1_000_000_000 + i));
  await Promise.all(
    doctors.map(async (person) => {
      for (let attempt = 1; ; attempt++) {
        const { outcome } = await direct.administer(citizen, addBlock(citizen, { who: { person } }), {
          messageId: person,
        });
        if (outcome === 'ok') break;
        expect([outcome, attempt < 10]).toEqual(['processing_problem', true]);
      }
      expect(await direct.userCheck(citizen, { professional: person })).toBe('Negative');
    }),
  );
  const changes = await history(citizen);
  expect(changes.map(({ version }) => version)).toEqual(doctors.map((_, i) => i + 1));
  expect(changes.map(({ at }) => at)).toEqual(changes.map(({ at }) => at).toSorted());
  expect(changes.flatMap(({ edits }) => edits.map(({ after }) => after.who.cpr)).sort()).toEqual(doctors);
  expect(await direct.ids(citizen)).toHaveLength(50);
});

describe('the look-up table', () => {
  const citizen = newCitizen();
  const check = (override) => calls.verify(userCheck(citizen), {}, { headers: asProfessional(DOCTOR, { override }) });
  const writes = () => seen.filter(onTable('lookup')).length;
  beforeAll(() => direct.block(citizen, {}));

  test.each([
    ['off', 0, 0],
    ['overrides', 0, 1],
    ['blocked', 1, 1],
    ['all', 1, 1],
  ])(
    'with recordChecks=%s gets %i writes from a check, and %i from an override',
    async (recordChecks, plain, overrides) => {
      startHandlers({ recordChecks });
      await check();
      expect(writes()).toBe(plain);
      await check(true);
      expect(writes()).toBe(plain + overrides);
    },
  );

  test.each(['a server error', 'a time-out'])(
    "gets a listed caller's override, which is answered despite %s",
    async (fault) => {
      await addToWhitelist(sandbox.tables.access, 'override', SANDBOX_CVR);
      onTestFinished(() => removeFromWhitelist(sandbox.tables.access, 'override', SANDBOX_CVR));
      startHandlers({ recordChecks: 'off' });
      fail(onTable('consent'), FAULTS[fault]);
      expect((await check(true)).all('ConsentIndication')).toEqual(['Positive']);
      expect(seen.find(onTable('lookup')).input.Item.lifted).toEqual({ BOOL: true });
    },
  );

  test("gets a user card's CPR number from a check that has no HSUID header", async () => {
    startHandlers({ recordChecks: 'all' });
    const card = idCard(sandbox.keys.sts, { user: DOCTOR });
    expect((await calls.dgws(PATH.verification, foreignersCheck(citizen), { card })).outcome).toBe('ok');
    expect(JSON.parse(seen.find(onTable('lookup')).input.Item.by.S)).toMatchObject({ cpr: DOCTOR });
  });

  test('is written while the registrations are read, with the retention that is set', async () => {
    startHandlers({ lookupRetentionDays: 10 });
    // Neither call is answered until the other has arrived.
    const arrivals = { consent: Promise.withResolvers(), lookup: Promise.withResolvers() };
    fail(
      ({ table }) => table in arrivals,
      async (response, pass, { table }) => {
        arrivals[table].resolve();
        await Promise.all([arrivals.consent.promise, arrivals.lookup.promise]);
        reply(response, await pass());
      },
    );
    expect((await check(true)).outcome).toBe('ok');
    expect(seen.filter(onTable('consent'))).toHaveLength(1);
    const { at, expires } = seen.find(onTable('lookup')).input.Item;
    expect((expires.N - at.N / 1000) / 86_400).toBeCloseTo(10);
  });

  test.each(Object.keys(FAULTS))('may fail with %s, and an override is still answered, and counted', async (fault) => {
    fail(onTable('lookup'), FAULTS[fault]);
    expect((await check(true)).all('ConsentIndication')).toEqual(['Negative']);
    expect(logs).toMatchObject([
      { name: 'UnrecordedChecks' },
      { level: 'error', flowId: 'flow-1' },
      { outcome: 'answered' },
    ]);
  });

  test('must take the record before anybody but the citizen gets to read', async () => {
    fail(({ table, action }) => table === 'lookup' && action === 'PutItem', FAULTS['a server error']);
    for (const request of [get(citizen), getHistory(citizen)]) {
      const refused = await calls.administer(citizen, request, { headers: asCitizen(newCitizen()) });
      expect([refused.outcome, refused.all('consentId')]).toEqual(['processing_problem', []]);
      expect((await calls.administer(citizen, request)).all('consentId')).toHaveLength(1);
    }
  });
});
