import { RemovalPolicy, Validations } from 'aws-cdk-lib';
import { AttributeType, BillingMode, StreamViewType, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { type IKey, Key } from 'aws-cdk-lib/aws-kms';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { TABLES, type TableId, type TableShape } from '../../shared/store/tables.ts';
import type { Settings } from '../settings/settings.ts';

export type StackTables = Readonly<Record<TableId, Table>>;

/**
 * What must outlive the stack. Renaming any of it makes CloudFormation put an empty one in its place, and an empty
 * consent table allows everything.
 */
export class Storage extends Construct {
  readonly tables: StackTables;
  readonly signingKey: Secret;
  private readonly key: IKey | undefined;

  constructor(scope: Construct, id: string, { encryptionKeyArn }: Settings) {
    super(scope, id);
    this.key = encryptionKeyArn ? Key.fromKeyArn(this, 'Key', encryptionKeyArn) : undefined;
    this.tables = {
      consent: this.table('Consent', TABLES.consent),
      // It holds closed units, which no later export has.
      sor: this.table('Sor', TABLES.sor),
      access: this.table('Access', TABLES.access),
      lookup: this.table('Lookup', TABLES.lookup),
    };

    // It starts as random text, which is no key, so IDWS calls fail until an operator sets one.
    this.signingKey = new Secret(this, 'SigningKey', {
      description: 'The key and certificate that sign IDWS answers. Set it with: samtykke signing-key set',
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
    Validations.of(this.signingKey).acknowledge({
      id: 'AwsSolutions-SMG4',
      reason: 'The key has a certificate from the national CA, so no function can rotate it.',
    });
  }

  private table(id: string, { partitionKey, sortKey, timeToLive, stream }: TableShape): Table {
    return new Table(this, id, {
      partitionKey: { name: partitionKey, type: AttributeType.STRING },
      sortKey: sortKey ? { name: sortKey, type: AttributeType.STRING } : undefined,
      timeToLiveAttribute: timeToLive,
      stream: stream && StreamViewType[stream],
      billingMode: BillingMode.PAY_PER_REQUEST,
      encryption: this.key ? TableEncryption.CUSTOMER_MANAGED : TableEncryption.AWS_MANAGED,
      encryptionKey: this.key,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      deletionProtection: true,
      // RetainExceptOnCreate: only the rollback of the deploy that made the table tries to delete it.
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
  }
}

/**
 * What a user of a table or its stream needs on the operator's key. Also for a write, DynamoDB only decrypts the table's
 * own key, in the caller's name. The condition keeps the caller from decrypting anything else with the key.
 */
export function decryptTables({ keyArn }: IKey): PolicyStatement {
  return throughServices(['dynamodb'], keyArn, ['kms:Decrypt']);
}

export function throughServices(services: readonly string[], keyArn: string, actions: string[]): PolicyStatement {
  const StringLike = { 'kms:ViaService': services.map((service) => `${service}.*.amazonaws.com`) };
  return new PolicyStatement({ actions, resources: [keyArn], conditions: { StringLike } });
}
