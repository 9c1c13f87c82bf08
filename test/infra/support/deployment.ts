/** Deploys a source tree on loopback: its own bundles, variables and roles, on tables and queues that others may share. */
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CreateTableCommand, DeleteItemCommand, DescribeTableCommand } from '@aws-sdk/client-dynamodb';
import {
  DescribeStreamCommand,
  DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
} from '@aws-sdk/client-dynamodb-streams';
import { dynamoClient, LONG_TIME_OUT } from '../../../shared/store/dynamo.ts';
import { SECOND } from '../../../shared/time.ts';
import { startDynamoDbLocal } from '../../../tools/sandbox/stand-ins/dynamodb-local.ts';
import { gateway } from '../../../tools/sandbox/stand-ins/gateway.ts';
import { listen } from '../../../tools/sandbox/stand-ins/http.ts';
import { localAws } from '../../../tools/sandbox/stand-ins/local-aws.ts';
import { startMessaging } from '../../../tools/sandbox/stand-ins/messaging.ts';
import { startAccount } from './account.ts';
import { functionOf } from './resources.ts';
import { loadFunction } from './runtime.ts';

const node = (args, options) => promisify(execFile)(process.execPath, args, options);

/** `npm run synth` in the source tree at `root`. */
export async function build(root, assembly, settings = {}) {
  const context = Object.entries(settings).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  const { stderr } = await node([join(root, 'infra/synth.ts'), '--quiet', '-o', assembly, ...context]);
  const template = JSON.parse(readFileSync(join(assembly, 'Samtykkeservicen.template.json'), 'utf8'));
  return { root, assembly, template, output: stderr };
}

/** What outlives a deployment: DynamoDB Local, and the queues and the topic. */
export async function startStorage(folder) {
  const [database, messaging] = await Promise.all([startDynamoDbLocal(folder), startMessaging()]);
  const dynamo = dynamoClient(localAws(database.endpoint));
  const streams = new DynamoDBStreamsClient(localAws(database.endpoint));
  const streamOf = async (TableName) =>
    (await dynamo.send(new DescribeTableCommand({ TableName }))).Table.LatestStreamArn;

  /** Every write to the table so far, as Lambda hands them over. */
  async function writesTo(table) {
    const StreamArn = await streamOf(table);
    const { StreamDescription } = await streams.send(new DescribeStreamCommand({ StreamArn }));
    const start = { StreamArn, ShardId: StreamDescription.Shards[0].ShardId, ShardIteratorType: 'TRIM_HORIZON' };
    const { ShardIterator } = await streams.send(new GetShardIteratorCommand(start));
    const { Records } = await streams.send(new GetRecordsCommand({ ShardIterator }));
    for (const { dynamodb } of Records) dynamodb.ApproximateCreationDateTime /= SECOND;
    return Records;
  }

  return {
    dynamoEndpoint: database.endpoint,
    dynamo,
    messaging,
    streamOf,
    writesTo,
    /** Lets the MinLog sender run again, as if four minutes had passed. */
    nextTurn: () => dynamo.send(new DeleteItemCommand({ TableName: 'turns', Key: { pk: { S: 'turn' } } })),
    stop: () => Promise.all([database.stop(), messaging.stop()]),
  };
}

/** Makes the tables that are missing. A function starts, in a new process, when it is first invoked. */
export async function deploy({ root, assembly, template }, { dynamoEndpoint, dynamo, messaging }) {
  const account = await startAccount({ template, dynamoEndpoint, messaging });
  for (const { name, KeySchema, AttributeDefinitions, BillingMode, StreamSpecification: stream } of account.tables) {
    const StreamSpecification = stream && { ...stream, StreamEnabled: true };
    const table = { TableName: name, KeySchema, AttributeDefinitions, BillingMode, StreamSpecification };
    await dynamo.send(new CreateTableCommand(table), LONG_TIME_OUT).catch((error) => {
      if (error.name !== 'ResourceInUseException') throw error;
    });
  }

  const started = [];
  let running = {};
  async function load(name, variables) {
    const { Metadata, Handler } = functionOf(template, name);
    const environment = { ...account.environmentOf(name), ...variables };
    started.push(await loadFunction(join(assembly, Metadata['aws:asset:path']), Handler, environment));
    return started.at(-1);
  }
  const instance = (name) => (running[name] ??= load(name));
  const invoke = async (name, event) => (await instance(name)).invoke(event);
  /** Ends every function's process, and with it the function's caches. */
  function restart() {
    for (const each of started.splice(0)) each.stop();
    running = {};
  }

  const handler = (name) => (event) => invoke(name, event);
  const api = await listen(0, [
    gateway({ verification: handler('verification'), administration: handler('administration') }),
  ]);
  Object.assign(account, { url: api.url, invoke: () => invoke('reachability') });

  return {
    url: api.url,
    account,
    load,
    instance,
    invoke,
    restart,
    /** The source tree's own command line, on this stack. It rejects unless the command succeeds. */
    samtykke: (...args) =>
      node([join(root, 'tools/cli/main.ts'), '--stack', 'Samtykkeservicen', ...args], {
        env: { ...process.env, AWS_ENDPOINT_URL: account.endpoint },
      }),
    async stop() {
      restart();
      await Promise.all([api.close(), account.close()]);
    },
  };
}
