import { Duration } from 'aws-cdk-lib';
import {
  type AlarmProps,
  ComparisonOperator,
  type IMetric,
  MathExpression,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { SIGNING_KEY_DAYS_METRIC, TRUST_DAYS_METRIC } from '../../functions/certificate-watch/handler.ts';
import { VANISHED_METRIC } from '../../functions/notifier/handler.ts';
import { PROBE_METRIC } from '../../functions/probe/handler.ts';
import { NO_REPLACEMENTS_METRIC } from '../../functions/sor-import/handler.ts';
import { STOPPED_TRIGGERS_METRIC } from '../../functions/trigger-watch/handler.ts';
import { UNRECORDED_METRIC } from '../../functions/verification/lookups.ts';
import { QUEUE_AGE_METRIC } from '../../shared/telemetry/telemetry.ts';
import type { Api } from './api.ts';
import type { Backups } from './backups.ts';
import type { MinLog } from './minlog.ts';
import type { Notifications } from './notifications.ts';
import { type ScheduledJobs, SOR_IMPORT_ATTEMPTS } from './scheduled-jobs.ts';
import type { ServiceFunction } from './service-function.ts';
import type { SoapServices } from './soap-services.ts';

export interface Watched {
  readonly api: Api;
  readonly services: SoapServices;
  readonly notifications: Notifications;
  readonly minLog: MinLog | undefined;
  readonly backups: Backups | undefined;
  readonly jobs: ScheduledJobs;
  readonly probe: ServiceFunction;
  readonly accessAudit: ServiceFunction;
  readonly triggerWatch: ServiceFunction;
}

/** Unless it says otherwise, an alarm goes off when one period of five minutes reaches the threshold. */
type Condition = Omit<AlarmProps, 'evaluationPeriods'> & Partial<AlarmProps> & { readonly alarmDescription: string };

/** For what a schedule reports: silence is as bad as a low value. */
const BELOW_OR_SILENT = {
  comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
  treatMissingData: TreatMissingData.BREACHING,
};

export function conditions(watched: Watched): Record<string, Condition> {
  const { api, services, notifications, minLog, jobs, probe, accessAudit, triggerWatch, backups } = watched;
  const hourly = { period: Duration.hours(1) };
  const expiry = (name: string) => ({
    metric: jobs.certificateWatch.metric(name, { ...hourly, statistic: 'Minimum' }),
    threshold: 30,
    evaluationPeriods: 3,
    ...BELOW_OR_SILENT,
  });
  return {
    ProbeFailed: {
      alarmDescription: 'The API cannot be reached, a whitelist or the pins admit nobody, or the probe does not run.',
      metric: probe.metric(PROBE_METRIC),
      // Of five runs.
      threshold: 3,
      ...BELOW_OR_SILENT,
    },
    ServerFaults: {
      alarmDescription: 'A function answered a call with processing_problem.',
      metric: sum(services.functions.map((service) => service.metric('ServerFaults'))),
      threshold: 1,
    },
    RegistrationsVanished: {
      alarmDescription:
        "A citizen's registrations were deleted from the consent table, so checks allow everything for her.",
      metric: notifications.notifier.metric(VANISHED_METRIC),
      threshold: 1,
    },
    UnrecordedChecks: {
      alarmDescription: 'A check was answered, but its look-up record could not be written in time.',
      metric: services.verification.metric(UNRECORDED_METRIC),
      threshold: 1,
    },
    GatewayFaults: {
      alarmDescription: 'The gateway throttled a call, or got no answer from a function.',
      metric: api.gatewayFaults,
      threshold: 1,
    },
    FunctionFailures: {
      alarmDescription: 'A SOAP function, the notifier or the MinLog sender crashed, timed out or was throttled.',
      metric: failuresOf(...services.functions, notifications.notifier, ...(minLog ? [minLog.sender] : [])),
      threshold: 1,
    },
    Latency: {
      alarmDescription: 'One call in twenty has taken a second or more, for 15 minutes.',
      metric: api.rest.metricLatency({ statistic: 'p95' }),
      threshold: 1000,
      evaluationPeriods: 3,
      // With few calls, the percentile is a cold start.
      evaluateLowSampleCountPercentile: 'ignore',
    },
    StreamLag: {
      alarmDescription: 'The notifier is a minute or more behind the changes.',
      metric: notifications.notifier.lambda.metric('IteratorAge', { statistic: 'Maximum' }),
      threshold: Duration.minutes(1).toMilliseconds(),
    },
    TriggerStopped: {
      alarmDescription: 'A stream or a queue no longer invokes its function, or the watch on them does not run.',
      metric: triggerWatch.metric(STOPPED_TRIGGERS_METRIC, { statistic: 'Maximum' }),
      threshold: 1,
      evaluationPeriods: 2,
      treatMissingData: TreatMissingData.BREACHING,
    },
    NotificationsDelayed: {
      alarmDescription: 'A notification has waited 15 minutes for NAS or the topic to take it.',
      // Retries end up five minutes apart, so a shorter period could be empty.
      metric: notifications.notifier.metric(QUEUE_AGE_METRIC, { statistic: 'Maximum', period: Duration.minutes(10) }),
      // The age is measured at each retry. One comes just before 15 minutes, and the next five minutes later.
      threshold: Duration.minutes(14).toSeconds(),
    },
    DeadLetters: { alarmDescription: 'A notification has been given up.', ...anyIn(notifications.deadLetters) },
    ...(minLog && minLogConditions(minLog)),
    SorImportFailed: {
      alarmDescription: "Every attempt at the night's SOR import failed.",
      metric: jobs.sorImport.lambda.metricErrors({ period: Duration.hours(6) }),
      threshold: SOR_IMPORT_ATTEMPTS,
    },
    SorReplacementsMissing: {
      alarmDescription: "The night's archive gave no replacements, so blocks do not follow units that get new codes.",
      metric: jobs.sorImport.metric(NO_REPLACEMENTS_METRIC, { period: Duration.days(1) }),
      threshold: 1,
    },
    SorImportStale: {
      alarmDescription: 'No SOR import has succeeded for two days.',
      metric: jobs.sorImport.metric('SorImportSucceeded', hourly),
      threshold: 1,
      evaluationPeriods: 50,
      ...BELOW_OR_SILENT,
    },
    CertificateExpiry: {
      alarmDescription: 'An STS has under 30 days left on its pinned certificates, or none is pinned.',
      ...expiry(TRUST_DAYS_METRIC),
    },
    SigningKeyExpiry: {
      alarmDescription: "The service's own certificate has under 30 days left, or no signing key is set.",
      ...expiry(SIGNING_KEY_DAYS_METRIC),
    },
    AccessAuditFailed: {
      alarmDescription: 'A change to the pins or the whitelists could not be recorded or announced.',
      metric: failuresOf(accessAudit),
      threshold: 1,
    },
    ...(backups && backupConditions(backups)),
  };
}

function backupConditions(backups: Backups): Record<string, Condition> {
  const { vault, copyVault } = backups;
  // AWS does not say under which of the two vaults it counts a copy.
  const copies = (name: string): IMetric[] =>
    copyVault ? [vault, copyVault].map((each) => backups.metric(`NumberOfCopyJobs${name}`, each)) : [];
  const failures = ['Failed', 'Aborted', 'Expired'].map((name) => backups.metric(`NumberOfBackupJobs${name}`));
  const noneFor30Hours = (metrics: IMetric[]) => ({
    metric: sum(metrics, Duration.hours(1)),
    threshold: 1,
    evaluationPeriods: 30,
    ...BELOW_OR_SILENT,
  });
  return {
    BackupFailed: {
      alarmDescription: "A table's backup, or its copy, has failed within the last day.",
      metric: sum([...failures, ...copies('Failed')], Duration.days(1)),
      threshold: 1,
    },
    BackupMissing: {
      alarmDescription: 'No backup has been made for 30 hours.',
      ...noneFor30Hours([backups.metric('NumberOfBackupJobsCompleted')]),
    },
    ...(copyVault && {
      BackupCopyMissing: {
        alarmDescription: 'No backup has been copied for 30 hours.',
        ...noneFor30Hours(copies('Completed')),
      },
    }),
  };
}

function minLogConditions({ sender, deadLetters }: MinLog): Record<string, Condition> {
  return {
    MinLogDelayed: {
      alarmDescription: 'An entry has waited 15 minutes for MinLog to take it, or the sender does not run.',
      // In an outage an entry's attempts end up as much as 32 minutes apart, and the turns between them report no age.
      metric: sender.metric(QUEUE_AGE_METRIC, { statistic: 'Maximum', period: Duration.minutes(40) }),
      threshold: Duration.minutes(15).toSeconds(),
      treatMissingData: TreatMissingData.BREACHING,
    },
    MinLogDeadLetters: { alarmDescription: 'An entry for MinLog has been given up.', ...anyIn(deadLetters) },
  };
}

function anyIn(queue: IQueue): Omit<Condition, 'alarmDescription'> {
  return {
    metric: queue.metricApproximateNumberOfMessagesVisible(),
    threshold: 1,
    // A queue that nobody touches stops reporting, which does not mean that it is empty.
    treatMissingData: TreatMissingData.IGNORE,
  };
}

function failuresOf(...functions: ServiceFunction[]): IMetric {
  return sum(functions.flatMap(({ lambda }) => [lambda.metricErrors(), lambda.metricThrottles()]));
}

/** SUM passes over a metric that has no data, where `+` needs both sides. */
function sum(metrics: readonly IMetric[], period?: Duration): IMetric {
  const usingMetrics = Object.fromEntries(metrics.map((metric, index) => [`m${index}`, metric]));
  return new MathExpression({
    expression: `SUM([${Object.keys(usingMetrics)}])`,
    usingMetrics,
    period,
    label: 'Total',
  });
}
