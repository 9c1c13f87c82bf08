import { Duration } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import type { ServiceName } from '../../shared/endpoints.ts';
import { settingsVariables } from '../../shared/lambda/environment.ts';
import type { Settings } from '../settings/settings.ts';
import { ServiceFunction } from './service-function.ts';
import type { StackTables } from './storage.ts';

/** The size at which Lambda gives a whole core. Parsing and signatures use one, and no more. */
const ONE_CORE = 1769;

export interface SoapServicesProps {
  readonly settings: Settings;
  readonly tables: StackTables;
  readonly signingKey: ISecret;
}

/** The two functions behind the API. Verification can write look-ups and nothing else, and administration can delete nothing. */
export class SoapServices extends Construct {
  readonly verification: ServiceFunction;
  readonly administration: ServiceFunction;
  readonly functions: readonly ServiceFunction[];
  /** What the API invokes. */
  readonly targets: Readonly<Record<ServiceName, IFunction>>;

  constructor(scope: Construct, id: string, props: SoapServicesProps) {
    super(scope, id);
    const { settings, tables, signingKey } = props;

    const verification = this.service('Verification', 'verification', props);
    verification.useTable(tables, 'consent', 'GetItem');

    const administration = this.service('Administration', 'administration', props);
    // IAM knows no TransactWriteItems: a transaction is allowed by the actions in it.
    administration.useTable(tables, 'consent', 'GetItem', 'PutItem', 'ConditionCheckItem', 'Query');
    administration.useTable(tables, 'lookup', 'Query');
    administration.useSigningKey(signingKey);

    const provisionedConcurrentExecutions = settings.provisionedConcurrency || undefined;
    this.verification = verification;
    this.administration = administration;
    this.functions = [verification, administration];
    this.targets = {
      // The alias is there without provisioned concurrency too, so that changing that setting leaves the API alone.
      verification: verification.lambda.addAlias('live', { provisionedConcurrentExecutions }),
      administration: administration.lambda,
    };
    administration.deployAfter(this.targets.verification);
  }

  private service(id: string, name: ServiceName, { settings, tables }: SoapServicesProps): ServiceFunction {
    const service = new ServiceFunction(this, id, {
      name,
      settings,
      memorySize: ONE_CORE,
      // Within API Gateway's 29 seconds, so that the function answers with its own fault.
      timeout: Duration.seconds(25),
      folders: ['wsdl'],
      environment: settingsVariables(settings),
    });
    service.useTable(tables, 'access', 'Query');
    service.useTable(tables, 'sor', 'BatchGetItem');
    // A put can only overwrite or return an item whose key it knows, and the keys are random.
    service.useTable(tables, 'lookup', 'PutItem');
    return service;
  }
}
