/** The package's export `samtykkeservicen/cdk`. */
import { CfnOutput, Stack, Validations } from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { BackupVault } from 'aws-cdk-lib/aws-backup';
import type { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import type { ManagedPolicy } from 'aws-cdk-lib/aws-iam';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Topic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import type { Outputs } from '../shared/outputs.ts';
import { Alarms } from './constructs/alarms.ts';
import { Api } from './constructs/api.ts';
import { Backups } from './constructs/backups.ts';
import { Dashboard } from './constructs/dashboard.ts';
import { MinLog } from './constructs/minlog.ts';
import { Network } from './constructs/network.ts';
import { Notifications } from './constructs/notifications.ts';
import { OperatorPolicies } from './constructs/operator-policies.ts';
import { Reachability } from './constructs/reachability.ts';
import { ScheduledJobs } from './constructs/scheduled-jobs.ts';
import { knownRegion } from './constructs/service-function.ts';
import { SoapServices } from './constructs/soap-services.ts';
import { type StackTables, Storage } from './constructs/storage.ts';
import { AccessAudit, Probe, TriggerWatch } from './constructs/watchers.ts';
import { readProps, type SamtykkeservicenProps } from './settings/settings.ts';
import { settingsWarnings } from './settings/warnings.ts';

export type { SamtykkeservicenProps };

export interface Functions {
  readonly verification: Lambda;
  readonly administration: Lambda;
  readonly notifier: Lambda;
  readonly sorImport: Lambda;
  readonly certificateWatch: Lambda;
  readonly probe: Lambda;
  readonly accessAudit: Lambda;
  readonly triggerWatch: Lambda;
  /** With `minlogUrl`. */
  readonly minlogSender: Lambda | undefined;
  /** With `nasUrl` or `stsUrl`. */
  readonly reachability: Lambda | undefined;
}

/**
 * The whole service. Never change its id or its scope after the first deploy: CloudFormation would put empty tables in
 * place of the old ones, and an empty consent table allows everything.
 */
export class Samtykkeservicen extends Construct {
  readonly tables: StackTables;
  readonly signingKey: Secret;
  readonly api: RestApi;
  /** The API's base address, with no slash at its end. */
  readonly url: string;
  readonly functions: Functions;
  readonly topics: { readonly changes: Topic; readonly alarms: Topic };
  /** By the names in the runbook, such as `ProbeFailed`. */
  readonly alarms: Readonly<Record<string, Alarm>>;
  /** For the roles of those who use the command line. */
  readonly policies: Readonly<Record<'reader' | 'operator' | 'trust', ManagedPolicy>>;
  /** With `backupDays`. */
  readonly backupVault: BackupVault | undefined;

  constructor(scope: Construct, id: string, props: SamtykkeservicenProps = {}) {
    super(scope, id);
    requireAlone(this);
    const settings = readProps(props);
    const warnings = settingsWarnings({ ...settings, region: knownRegion(this) });
    for (const [setting, warning] of warnings) Validations.of(this).addWarning(setting, warning);

    const { tables, signingKey } = new Storage(this, 'Storage', settings);
    const backups = settings.backupDays ? new Backups(this, 'Backups', { settings, tables }) : undefined;
    const services = new SoapServices(this, 'Soap', { settings, tables, signingKey });
    const api = new Api(this, 'Api', { settings, targets: services.targets });
    const network = new Network(this, 'Egress', settings);
    const notifications = new Notifications(this, 'Notifications', {
      settings,
      consents: tables.consent,
      signingKey,
      network,
    });
    const { notifier } = notifications;
    const minLog = settings.minlogUrl
      ? new MinLog(this, 'MinLog', { settings, tables, signingKey, network, notifier })
      : undefined;
    const callsNsp = settings.nasUrl ?? settings.stsUrl;
    const reachability = callsNsp
      ? new Reachability(this, 'Reachability', { settings, signingKey, network })
      : undefined;
    const jobs = new ScheduledJobs(this, 'Jobs', { settings, tables, signingKey });
    jobs.sorImport.deployAfter(...Object.values(services.targets));
    const { reader, operator, trust } = new OperatorPolicies(this, 'Policies', {
      tables,
      signingKey,
      queues: [{ queue: notifications.retryQueue, deadLetters: notifications.deadLetters }, minLog ?? []].flat(),
      reachability: reachability?.lambda,
    });

    const alarms = new Alarms(this, 'Alarms', settings);
    const probe = new Probe(this, 'Probe', { settings, tables, network, url: api.url });
    const accessAudit = new AccessAudit(this, 'AccessAudit', { settings, tables, topic: alarms.topic });
    const triggerWatch = new TriggerWatch(this, 'TriggerWatch', { settings, tables });
    const watched = { api, services, notifications, minLog, jobs, probe, accessAudit, triggerWatch, backups };
    this.alarms = alarms.watch(watched);
    new Dashboard(this, 'Dashboard', watched, Object.values(this.alarms));

    this.tables = tables;
    this.signingKey = signingKey;
    this.api = api.rest;
    this.url = api.url;
    this.topics = { changes: notifications.topic, alarms: alarms.topic };
    this.policies = { reader, operator, trust };
    this.backupVault = backups?.vault;
    this.functions = {
      verification: services.verification.lambda,
      administration: services.administration.lambda,
      notifier: notifier.lambda,
      sorImport: jobs.sorImport.lambda,
      certificateWatch: jobs.certificateWatch.lambda,
      probe: probe.lambda,
      accessAudit: accessAudit.lambda,
      triggerWatch: triggerWatch.lambda,
      minlogSender: minLog?.sender.lambda,
      reachability: reachability?.lambda,
    };

    const forCommandLine: Outputs = {
      Url: api.url,
      ConsentTable: tables.consent.tableName,
      SorTable: tables.sor.tableName,
      AccessTable: tables.access.tableName,
      LookupTable: tables.lookup.tableName,
      TopicArn: notifications.topic.topicArn,
      RetryQueueUrl: notifications.retryQueue.queueUrl,
      DeadLetterQueueUrl: notifications.deadLetters.queueUrl,
      SigningKeySecret: signingKey.secretArn,
      NasUrl: settings.nasUrl,
      MinLogUrl: settings.minlogUrl,
      MinLogQueueUrl: minLog?.queue.queueUrl,
      MinLogDeadLetterQueueUrl: minLog?.deadLetters.queueUrl,
      ReachabilityFunction: reachability?.lambda.functionName,
      Audience: settings.audience,
    };
    const forOperators = {
      AlarmTopicArn: alarms.topic.topicArn,
      SorImportFunction: jobs.sorImport.lambda.functionName,
      AccessAuditLog: accessAudit.logs.logGroupName,
      DomainTarget: api.domainTarget,
      EgressAddress: network.address,
      ReaderPolicyArn: reader.managedPolicyArn,
      OperatorPolicyArn: operator.managedPolicyArn,
      TrustPolicyArn: trust.managedPolicyArn,
      BackupVault: backups?.vault.backupVaultName,
    };
    for (const [name, value] of Object.entries({ ...forCommandLine, ...forOperators })) {
      // The key keeps the construct's path out of the name, which `--stack` goes by.
      if (value !== undefined) new CfnOutput(this, name, { key: name, value });
    }
  }
}

function requireAlone(service: Samtykkeservicen): void {
  const stack = Stack.of(service);
  const other = stack.node
    .findAll()
    .find((each) => each instanceof Samtykkeservicen && each !== service && Stack.of(each) === stack);
  if (other) {
    throw new Error(
      `A stack can hold one Samtykkeservicen, and ${other.node.path} is there already. ` +
        "The alarms, the metrics and the command line go by the stack's name, so give each a stack of its own.",
    );
  }
}
