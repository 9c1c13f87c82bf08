import { CreateTableCommand, type DynamoDBClient, ResourceInUseException } from '@aws-sdk/client-dynamodb';
import { LONG_TIME_OUT } from '../../../shared/store/dynamo.ts';
import { TABLES, type Tables } from '../../../shared/store/tables.ts';

/** Makes those of the tables that are not there. Each is named by its id. */
export async function ensureTables(client: DynamoDBClient): Promise<Tables> {
  const creating = Object.entries(TABLES).map(async ([TableName, { partitionKey, sortKey, stream }]) => {
    const keys = sortKey ? [partitionKey, sortKey] : [partitionKey];
    const command = new CreateTableCommand({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      AttributeDefinitions: keys.map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
      KeySchema: keys.map((AttributeName, i) => ({ AttributeName, KeyType: i === 0 ? 'HASH' : 'RANGE' })),
      StreamSpecification: stream ? { StreamEnabled: true, StreamViewType: stream } : undefined,
    });
    await client.send(command, LONG_TIME_OUT).catch((error: unknown) => {
      if (!(error instanceof ResourceInUseException)) throw error;
    });
  });
  await Promise.all(creating);
  return Object.fromEntries(Object.keys(TABLES).map((name) => [name, { client, name }])) as Tables;
}
