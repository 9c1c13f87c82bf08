import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AssetHashType, DockerImage, type Duration, Names, Stack, Token, Validations } from 'aws-cdk-lib';
import { Metric, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, type Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Policy, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  Architecture,
  Code,
  type EventSourceMappingOptions,
  type FunctionOptions,
  type IFunction,
  Function as Lambda,
  Runtime,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { TABLE_VARIABLES, TRUSTED_CERTIFICATES_FILE } from '../../shared/lambda/environment.ts';
import { PACKAGE_ROOT } from '../../shared/package-root.ts';
import type { TableId } from '../../shared/store/tables.ts';
import type { Settings } from '../settings/settings.ts';
import { originOf } from './bundle.ts';
import { decryptTables } from './storage.ts';

export interface ServiceFunctionProps
  extends Pick<FunctionOptions, 'environment' | 'ephemeralStorageSize' | 'retryAttempts'> {
  /** Its folder in `functions/`, and the `service` in its logs and metrics. */
  readonly name: string;
  readonly settings: Settings;
  readonly memorySize: number;
  readonly timeout: Duration;
  /** Folders of the repository that go beside the bundle. */
  readonly folders?: readonly string[];
  /** It calls others than AWS, and so gets `trustedCertificates`. */
  readonly callsOut?: boolean;
}

/** One for each stack, so that two deployments in an account do not set off each other's alarms. */
export function metricsNamespace(scope: Construct): string {
  return `Samtykkeservicen/${Stack.of(scope).stackName}`;
}

/** The stack's region, unless it is left to the deploy. */
export function knownRegion(scope: Construct): string | undefined {
  const { region } = Stack.of(scope);
  return Token.isUnresolved(region) ? undefined : region;
}

/** A bundled function, with a role that may write its log and, until it is told more, nothing else. */
export class ServiceFunction extends Construct {
  readonly name: string;
  readonly lambda: Lambda;
  readonly logs: LogGroup;
  /** Rights go straight to it. Given through the function, a feature flag decides which policy they end up in. */
  readonly role: Role;
  private keyPolicy: Policy | undefined;

  constructor(scope: Construct, id: string, props: ServiceFunctionProps) {
    super(scope, id);
    const { name, settings, folders = [], callsOut, environment, ...options } = props;
    const ca = callsOut ? settings.trustedCertificates : undefined;
    const region = knownRegion(this);
    this.name = name;
    this.logs = new LogGroup(this, 'Logs', { retention: settings.logRetentionDays });
    this.role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    this.lambda = new Lambda(this, 'Function', {
      ...options,
      // Setting the region makes the CDK publish a new version, which Lambda refuses unless the function has changed.
      description: `Samtykkeservicen: ${name}${region ? ` in ${region}` : ''}`,
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      code: codeOf(name, folders, ca),
      handler: 'index.handler',
      role: this.role,
      logGroup: this.logs,
      environment: {
        POWERTOOLS_SERVICE_NAME: name,
        POWERTOOLS_METRICS_NAMESPACE: metricsNamespace(this),
        ...(ca && { TRUSTED_CERTIFICATES: TRUSTED_CERTIFICATES_FILE }),
        ...environment,
      },
    });
    this.logs.grantWrite(this.lambda);
    Validations.of(this.lambda).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'The runtime is the long-term release of Node that the tests and the sandbox run on.',
    });
  }

  allow(resource: string, ...actions: string[]): void {
    this.role.addToPrincipalPolicy(new PolicyStatement({ actions, resources: [resource] }));
  }

  /** Tells the function the table's name, and allows it these actions there. */
  useTable<Id extends TableId>(tables: Readonly<Record<Id, ITable>>, id: Id, ...actions: string[]): void {
    this.lambda.addEnvironment(TABLE_VARIABLES[id], tables[id].tableName);
    this.allowOnTable(tables[id], ...actions);
  }

  allowOnTable(table: ITable, ...actions: string[]): void {
    this.allow(table.tableArn, ...actions.map((action) => `dynamodb:${action}`));
    this.useKeyOf(table);
  }

  /** The role's main policy is updated after the tables, so a deploy that adds the key would shut the function out. */
  private useKeyOf({ encryptionKey, node }: ITable): void {
    if (!encryptionKey) return;
    this.keyPolicy ??= new Policy(this, 'TableKey', { roles: [this.role], statements: [decryptTables(encryptionKey)] });
    node.addDependency(this.keyPolicy);
  }

  useSigningKey(secret: ISecret): void {
    this.lambda.addEnvironment('SIGNING_KEY_SECRET', secret.secretArn);
    this.allow(secret.secretArn, 'secretsmanager:GetSecretValue');
  }

  /** A deploy updates the readers first, so that no old reader meets what this function's new code writes. */
  deployAfter(...readers: IFunction[]): void {
    // Whole constructs would bring their permissions along, and with them the API.
    this.lambda.node.defaultChild?.node.addDependency(...readers.flatMap(({ node }) => node.defaultChild ?? []));
  }

  runOn(schedule: Schedule): void {
    new Rule(this, 'Schedule', { schedule, targets: [new LambdaFunction(this.lambda)] });
  }

  /** Starts at the stream's oldest record. Retries have no limit, since a skipped record would be lost. */
  followStream(table: ITable, options: EventSourceMappingOptions): void {
    // The CDK's DynamoEventSource, whose id this is, would let the role decrypt anything with the operator's key.
    this.lambda.addEventSourceMapping(`DynamoDBEventSource:${Names.nodeUniqueId(table.node)}`, {
      ...options,
      eventSourceArn: table.tableStreamArn,
      startingPosition: StartingPosition.TRIM_HORIZON,
    });
    this.allow('*', 'dynamodb:ListStreams');
    table.grantStream(this.role, 'dynamodb:DescribeStream', 'dynamodb:GetRecords', 'dynamodb:GetShardIterator');
    this.useKeyOf(table);
    Validations.of(this).acknowledge({
      id: 'AwsSolutions-IAM5[Resource::*]',
      reason: 'Reading a stream takes dynamodb:ListStreams, which cannot be limited to a resource.',
    });
  }

  /** A metric that the function's own code reports. */
  metric(metricName: string, options?: MetricOptions): Metric {
    return new Metric({
      namespace: metricsNamespace(this),
      metricName,
      dimensionsMap: { service: this.name },
      statistic: 'Sum',
      label: `${this.name} ${metricName}`,
      ...options,
    });
  }
}

function codeOf(name: string, folders: readonly string[], ca = ''): Code {
  const origin = originOf(name);
  function tryBundle(outDir: string): boolean {
    origin.writeTo(outDir);
    for (const folder of folders) cpSync(join(PACKAGE_ROOT, folder), join(outDir, folder), { recursive: true });
    if (ca) writeFileSync(join(outDir, TRUSTED_CERTIFICATES_FILE), ca);
    return true;
  }
  return Code.fromAsset(origin.folder, {
    // The source folder's hash would miss a change in shared/.
    assetHashType: AssetHashType.OUTPUT,
    bundling: {
      local: { tryBundle },
      // The CDK demands an image, and would use it only if tryBundle returned false.
      image: DockerImage.fromRegistry('unused'),
      // The CDK reuses a bundle whose options are the same, so another stack's CAs could otherwise end up in this one.
      environment: { ca },
    },
  });
}
