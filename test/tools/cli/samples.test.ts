import { expect, test } from 'vitest';
import { createIdwsClient } from '../../../tools/client/index.ts';
import { DOCTOR, newCitizen, userCheck } from '../../support/bodies.ts';
import { callsTo, PATH, post } from '../../support/calls.ts';
import { samtykke, useSandbox } from '../../support/sandbox.ts';

const sandbox = useSandbox({ settings: { powerOfAttorney: 'urn:test:fuldmagt:spærring' } });
const calls = callsTo(sandbox);
const cli = (...args) => samtykke([...args, '--data', sandbox.folder]);

test.each([
  ['ConsentForUserCheck', 'verification', []],
  ['ConsentForDataCheck', 'verification', ['--as', 'professional-card', '--origin', 'shak:8801']],
  ['ConsentForUserCheck', 'verification', ['--as', 'citizen']],
  ['ConsentForForeignersCheck', 'verification', []],
  ['ConsentAddConstraint', 'v2', ['--as', 'professional']],
  ['ConsentAddPositive', 'idwsV2', ['--as', 'idws']],
  ['ConsentModifyConstraint', 'adm', ['--as', 'administrator']],
  ['ConsentModifyPositive', 'v2', []],
  ['ConsentAdd', 'v1', []],
  ['ConsentModify', 'idwsV1', ['--as', 'idws']],
  ['ConsentRevoke', 'v1', ['--v1']],
  ['ConsentRegistrationsGet', 'v2', []],
])('the printed %s is accepted on %s %j', async (operation, endpoint, options) => {
  const citizen = newCitizen();
  await calls[operation.endsWith('Positive') ? 'consent' : 'block'](citizen);
  const [id] = await calls.ids(citizen);
  const { stdout } = await cli('request', operation, '--citizen', citizen, '--id', id, ...options);
  const answer = await post(sandbox.url + PATH[endpoint], stdout);
  expect([answer.reason, answer.all(`${operation}Response`).length]).toEqual([undefined, 1]);
});

test('a request that cannot be made is refused by name', async () => {
  expect((await cli('request', 'ConsentRevoke')).stderr).toMatch(/Give --id/);
  expect((await cli('request', 'ConsentForUserCheck', '--as', 'idws')).stderr).toMatch(/cannot be made --as idws/);
});

test.each([
  [[], '3', 'ok'],
  [['--as', 'professional-card'], '4', 'ok'],
  [['--as', 'professional-card', '--professional', '0101010000'], '4', 'not_authorized'],
  [['--expired'], '3', 'expired_idcard'],
])('the card printed with %j has level %s, and a check with it gets %s', async (options, level, outcome) => {
  const card = (await cli('card', ...options)).stdout.trim();
  expect(card).toContain(`"sosi:AuthenticationLevel"><saml:AttributeValue>${level}<`);
  expect((await calls.verify(userCheck(newCitizen()), undefined, { card })).outcome).toBe(outcome);
});

test('the printed token lets the client library act for the citizen, a child and a grantor, and nobody else', async () => {
  const [parent, child, grantor] = [newCitizen(), newCitizen(), newCitizen()];
  const { stdout: token } = await cli('token', parent, '--relation', child, '--power-of-attorney', grantor);
  const { client: key, service } = sandbox.keys;
  const client = createIdwsClient({ url: sandbox.url, key, token, serviceCertificate: service.certificate.toString() });
  expect([await client.list(parent), await client.list(child), await client.list(grantor)]).toEqual([[], [], []]);
  await expect(client.list(DOCTOR)).rejects.toMatchObject({ code: 'not_authorized' });
});
