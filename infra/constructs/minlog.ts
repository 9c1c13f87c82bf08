import { Duration, RemovalPolicy, Validations } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Schedule } from 'aws-cdk-lib/aws-events';
import { FilterCriteria, FilterRule } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { LONGEST_TURN, TURN_INTERVAL } from '../../functions/minlog-sender/turns.ts';
import type { Settings } from '../settings/settings.ts';
import type { Network } from './network.ts';
import { addQueuePair } from './queues.ts';
import { ServiceFunction } from './service-function.ts';
import type { StackTables } from './storage.ts';

export interface MinLogProps {
  readonly settings: Settings;
  readonly tables: StackTables;
  readonly signingKey: ISecret;
  readonly network: Network;
  readonly notifier: ServiceFunction;
}

/** The way to MinLog: the notifier puts entries on a queue, and a scheduled function sends them in large batches. */
export class MinLog extends Construct {
  readonly queue: Queue;
  readonly deadLetters: Queue;
  readonly sender: ServiceFunction;

  constructor(scope: Construct, id: string, { settings, tables, signingKey, network, notifier }: MinLogProps) {
    super(scope, id);
    const { stsUrl = '', minlogUrl = '', minlogAction, minlogTexts = {} } = settings;
    const timeout = Duration.millis(LONGEST_TURN);
    ({ queue: this.queue, deadLetters: this.deadLetters } = addQueuePair(this, 'Entries', timeout));

    notifier.lambda.addEnvironment('MINLOG_QUEUE_URL', this.queue.queueUrl);
    notifier.lambda.addEnvironment('MINLOG_DEAD_LETTER_QUEUE_URL', this.deadLetters.queueUrl);
    for (const { queueArn } of [this.queue, this.deadLetters]) notifier.allow(queueArn, 'sqs:SendMessage');
    const isNew = { eventName: FilterRule.isEqual('INSERT') };
    const told = [{ kind: { S: FilterRule.isEqual('read') } }, { lifted: { BOOL: FilterRule.exists() } }];
    notifier.followStream(tables.lookup, {
      batchSize: 100,
      reportBatchItemFailures: true,
      filters: told.map((NewImage) => FilterCriteria.filter({ ...isNew, dynamodb: { NewImage } })),
    });

    const turns = this.turnTable(tables);
    this.sender = new ServiceFunction(this, 'Sender', {
      name: 'minlog-sender',
      settings,
      callsOut: true,
      memorySize: 512,
      timeout,
      retryAttempts: 0,
      environment: {
        STS_URL: stsUrl,
        MINLOG_URL: minlogUrl,
        MINLOG_ACTION: minlogAction,
        MINLOG_TEXTS: JSON.stringify(minlogTexts),
        MINLOG_QUEUE_URL: this.queue.queueUrl,
        TURN_TABLE: turns.tableName,
      },
    });
    network.place(this.sender, stsUrl, minlogUrl);
    this.sender.useSigningKey(signingKey);
    this.sender.allowOnTable(turns, 'PutItem');
    this.sender.allow(this.queue.queueArn, 'sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:ChangeMessageVisibility');
    this.sender.allow(this.queue.queueArn, 'sqs:SendMessage');
    this.sender.runOn(Schedule.rate(Duration.millis(TURN_INTERVAL)));
  }

  /** A table of its own, so that the sender can write to none that holds citizens' data or grants access. */
  private turnTable({ consent }: StackTables): Table {
    const table = new Table(this, 'Turns', {
      partitionKey: { name: 'pk', type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      encryptionKey: consent.encryptionKey,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    Validations.of(table).acknowledge({
      id: 'AwsSolutions-DDB3',
      reason: 'It holds only the times of the latest requests.',
    });
    return table;
  }
}
