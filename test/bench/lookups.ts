/** What recording adds to a check: the real handler, with a proxy that delays and counts the store calls. */
import { setTimeout as sleep } from 'node:timers/promises';
import { verificationHandler } from '../../functions/verification/handler.ts';
import { DEFAULT_SETTINGS } from '../../shared/settings.ts';
import { dynamoClient } from '../../shared/store/dynamo.ts';
import { TABLES } from '../../shared/store/tables.ts';
import { gateway } from '../../tools/sandbox/stand-ins/gateway.ts';
import { listen } from '../../tools/sandbox/stand-ins/http.ts';
import { localAws } from '../../tools/sandbox/stand-ins/local-aws.ts';
import { newCitizen } from '../support/bodies.ts';
import { callsTo } from '../support/calls.ts';
import { forward, reply, serve } from '../support/server.ts';

const DELAY = 100;
const RUNS = 20;

export async function benchLookups(sandbox, report) {
  const citizen = newCitizen();
  await callsTo(sandbox).block(citizen, {});
  let check;
  const proxy = await serve(async (request, response) => {
    const pass = () => forward(request, sandbox.dynamoEndpoint);
    // The access lists are read every five seconds, however many checks there are.
    if (JSON.parse(request.body).TableName === 'access') return reply(response, await pass());
    check.actions.push(request.headers['x-amz-target'].split('.')[1]);
    // A call that overlaps another makes the check wait for no further round trip.
    if (check.underWay++ === 0) check.roundTrips++;
    const [answer] = await Promise.all([pass(), sleep(DELAY)]);
    check.underWay--;
    reply(response, answer);
  });
  const client = dynamoClient(localAws(proxy.url));
  const tables = Object.fromEntries(Object.keys(TABLES).map((name) => [name, { client, name }]));
  const telemetry = { log() {}, metric() {} };

  for (const [recordChecks, hasBlock, wanted, roundTrips] of [
    ['overrides', true, 'GetItem', 1],
    ['blocked', false, 'GetItem', 1],
    ['blocked', true, 'GetItem, PutItem', 2],
    ['all', true, 'GetItem, PutItem', 1],
  ]) {
    const settings = { ...DEFAULT_SETTINGS, recordChecks };
    const verification = verificationHandler({ tables, settings, clock: Date.now, telemetry });
    const server = await listen(0, [gateway({ verification })]);
    const calls = callsTo({ url: `http://127.0.0.1:${server.port}`, keys: sandbox.keys });
    const checks = [];
    while (checks.length < RUNS) {
      check = { actions: [], roundTrips: 0, underWay: 0 };
      await calls.userCheck(hasBlock ? citizen : newCitizen());
      checks.push(check);
    }
    await server.close();

    const made = [...new Set(checks.map(({ actions }) => actions.toSorted().join(', ')))].join(' or ');
    report(
      `Store calls of a check on a citizen with ${hasBlock ? 'a' : 'no'} block, with \`recordChecks=${recordChecks}\``,
      made,
      wanted,
      made === wanted,
    );
    const most = Math.max(...checks.map(({ roundTrips }) => roundTrips));
    report('Round trips that it waits for, one after another', most, `${roundTrips}`, most === roundTrips);
  }
  client.destroy();
  await proxy.close();
}
