import { Duration, Stack } from 'aws-cdk-lib';
import {
  AlarmStatusWidget,
  Dashboard as CloudWatchDashboard,
  GraphWidget,
  type IAlarm,
  type IMetric,
  LogQueryWidget,
} from 'aws-cdk-lib/aws-cloudwatch';
import { Construct } from 'constructs';
import { SIGNING_KEY_DAYS_METRIC, TRUST_DAYS_METRIC } from '../../functions/certificate-watch/handler.ts';
import { PROBE_METRIC } from '../../functions/probe/handler.ts';
import { OVERRIDES_METRIC } from '../../functions/verification/handler.ts';
import { QUEUE_AGE_METRIC } from '../../shared/telemetry/telemetry.ts';
import type { Watched } from './alarm-conditions.ts';
import type { MinLog } from './minlog.ts';

const FULL_WIDTH = 24;

export class Dashboard extends Construct {
  constructor(scope: Construct, id: string, watched: Watched, alarms: readonly IAlarm[]) {
    super(scope, id);
    const { api, services, notifications, minLog, jobs, probe, accessAudit } = watched;
    const { stackName, region } = Stack.of(this);
    const { notifier, retryQueue, deadLetters } = notifications;
    const perService = (name: string): IMetric[] => services.functions.map((service) => service.metric(name));
    const latencies = ['p50', 'p95', 'p99'].map((statistic) => api.rest.metricLatency({ statistic, label: statistic }));
    const daysLeft = [TRUST_DAYS_METRIC, SIGNING_KEY_DAYS_METRIC].map((name) =>
      jobs.certificateWatch.metric(name, { statistic: 'Minimum' }),
    );

    const calls = [
      graph('Calls', [api.rest.metricCount(), ...perService('ClientFaults')]),
      graph('Failures', [...perService('ServerFaults'), api.gatewayFaults]),
      graph('Latency', latencies),
    ];
    const announcing = [
      graph('Notifications', [notifier.metric('NotificationsDelivered'), notifier.metric('NotificationFailures')]),
      graph('Stream lag', [notifier.lambda.metric('IteratorAge', { statistic: 'Maximum' })]),
      graph('Queues', [
        retryQueue.metricApproximateNumberOfMessagesNotVisible({ label: 'waiting for a retry' }),
        retryQueue.metricApproximateNumberOfMessagesVisible({ label: 'due for a retry' }),
        deadLetters.metricApproximateNumberOfMessagesVisible({ label: 'dead letters' }),
      ]),
    ];
    const upkeep = [
      graph('SOR imports', [jobs.sorImport.metric('SorImportSucceeded'), jobs.sorImport.lambda.metricErrors()]),
      graph('Days left of certificates', daysLeft),
      new LogQueryWidget({
        title: 'Faults by caller',
        width: FULL_WIDTH / 3,
        logGroupNames: services.functions.map(({ logs }) => logs.logGroupName),
        queryLines: [
          'filter message = "call" and level != "INFO"',
          'stats count(*) as calls by cvr, outcome',
          'sort calls desc',
        ],
      }),
    ];
    const watching = [
      graph('Probes that succeeded', [probe.metric(PROBE_METRIC)]),
      graph('Seconds that a notification has waited', [notifier.metric(QUEUE_AGE_METRIC, { statistic: 'Maximum' })]),
      new LogQueryWidget({
        title: 'Changes to pins and whitelists',
        width: FULL_WIDTH / 3,
        logGroupNames: [accessAudit.logs.logGroupName],
        queryLines: ['filter message = "access changed"', 'display at, action, entry', 'sort @timestamp desc'],
      }),
    ];
    const emergencies = [graph('Overrides by listed callers', [services.verification.metric(OVERRIDES_METRIC)])];
    const status = new AlarmStatusWidget({ title: 'Alarms', alarms: [...alarms], width: FULL_WIDTH });
    new CloudWatchDashboard(this, 'Default', {
      // An account's dashboards share one list of names across its regions.
      dashboardName: `${stackName}-${region}`,
      defaultInterval: Duration.days(1),
      widgets: [[status], calls, announcing, ...(minLog ? [minLogGraphs(minLog)] : []), upkeep, watching, emergencies],
    });
  }
}

function minLogGraphs({ sender, queue, deadLetters }: MinLog): GraphWidget[] {
  return [
    graph('MinLog entries', [sender.metric('EntriesDelivered'), sender.metric('EntryFailures')]),
    graph('Seconds that an entry has waited', [sender.metric(QUEUE_AGE_METRIC, { statistic: 'Maximum' })]),
    graph('MinLog queues', [
      queue.metricApproximateNumberOfMessagesVisible({ label: 'waiting' }),
      queue.metricApproximateNumberOfMessagesNotVisible({ label: 'waiting for a later turn' }),
      deadLetters.metricApproximateNumberOfMessagesVisible({ label: 'dead letters' }),
    ]),
  ];
}

function graph(title: string, left: IMetric[]): GraphWidget {
  return new GraphWidget({ title, left, width: FULL_WIDTH / 3, leftYAxis: { min: 0 } });
}
