import { Aws } from 'aws-cdk-lib';
import { ManagedPolicy, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { decryptTables, type StackTables } from './storage.ts';

export interface OperatorPoliciesProps {
  readonly tables: StackTables;
  readonly signingKey: ISecret;
  readonly queues: readonly { readonly queue: IQueue; readonly deadLetters: IQueue }[];
  readonly reachability: IFunction | undefined;
}

type Right = readonly [resource: string, service: string, ...actions: string[]];

/** What the commands need. An operator can do all that a reader can, and the trust policy stands apart from both. */
export class OperatorPolicies extends Construct {
  readonly reader: ManagedPolicy;
  readonly operator: ManagedPolicy;
  readonly trust: ManagedPolicy;

  constructor(scope: Construct, id: string, { tables, signingKey, queues, reachability }: OperatorPoliciesProps) {
    super(scope, id);
    const { consent, sor, access, lookup } = tables;
    const everybody: Right[] = [
      [Aws.STACK_ID, 'cloudformation', 'DescribeStacks'],
      [access.tableArn, 'dynamodb', 'Query'],
    ];
    if (reachability) everybody.push([reachability.functionArn, 'lambda', 'InvokeFunction']);
    const reading: Right[] = [
      [consent.tableArn, 'dynamodb', 'GetItem', 'BatchGetItem', 'Query', 'Scan'],
      [sor.tableArn, 'dynamodb', 'BatchGetItem', 'Scan'],
      [lookup.tableArn, 'dynamodb', 'Query'],
      ...queues
        .flatMap(({ queue, deadLetters }) => [queue, deadLetters])
        .map(({ queueArn }): Right => [queueArn, 'sqs', 'GetQueueAttributes']),
    ];
    const operating: Right[] = [
      [consent.tableArn, 'dynamodb', 'PutItem', 'DeleteItem', 'ConditionCheckItem'],
      // A wildcard would let the operator of one deployment read another's tables.
      [`${consent.tableArn}-restored`, 'dynamodb', 'Query', 'Scan'],
      [sor.tableArn, 'dynamodb', 'UpdateItem', 'BatchWriteItem'],
      [lookup.tableArn, 'dynamodb', 'DeleteItem', 'Scan'],
      ...queues.flatMap(({ queue, deadLetters }): Right[] => [
        [queue.queueArn, 'sqs', 'SendMessage'],
        [deadLetters.queueArn, 'sqs', 'ReceiveMessage', 'DeleteMessage'],
      ]),
    ];
    const trusting: Right[] = [
      [access.tableArn, 'dynamodb', 'PutItem', 'DeleteItem'],
      // The certificate is stored with the private key, so no other policy may read it.
      [signingKey.secretArn, 'secretsmanager', 'GetSecretValue', 'PutSecretValue'],
    ];

    const policy = (name: string, description: string, rights: readonly Right[]): ManagedPolicy => {
      const statements = [...everybody, ...rights].map(
        ([resource, service, ...actions]) =>
          new PolicyStatement({ resources: [resource], actions: actions.map((action) => `${service}:${action}`) }),
      );
      if (consent.encryptionKey) statements.push(decryptTables(consent.encryptionKey));
      // A new description replaces a managed policy, which then loses the roles that it is attached to.
      return new ManagedPolicy(this, name, { description, statements });
    };
    this.reader = policy('Reader', "Reads citizens' registrations, history and look-ups", reading);
    this.operator = policy('Operator', "Reads and changes citizens' data and SOR", [...reading, ...operating]);
    this.trust = policy('Trust', 'Changes the pins, the whitelists and the signing key', trusting);
  }
}
