/** The functions that watch the service itself. */
import { Duration, Stack } from 'aws-cdk-lib';
import { Schedule } from 'aws-cdk-lib/aws-events';
import { EventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import type { Settings } from '../settings/settings.ts';
import { PROBE_USER_AGENT } from './api-policy.ts';
import type { Network } from './network.ts';
import { ServiceFunction } from './service-function.ts';
import type { StackTables } from './storage.ts';

export interface ProbeProps {
  readonly settings: Settings;
  readonly tables: StackTables;
  readonly network: Network;
  readonly url: string;
}

/** Calls the API each minute, so that a service that gets no calls does not look well. */
export class Probe extends ServiceFunction {
  constructor(scope: Construct, id: string, { settings, tables, network, url }: ProbeProps) {
    const { vpcEndpointIds, vpcId } = settings;
    const hasWayIn = !vpcEndpointIds || vpcId !== undefined;
    super(scope, id, {
      name: 'probe',
      settings,
      callsOut: true,
      memorySize: 256,
      timeout: Duration.seconds(30),
      retryAttempts: 0,
      environment: hasWayIn ? { API_URL: url, USER_AGENT: PROBE_USER_AGENT } : {},
    });
    this.useTable(tables, 'access', 'Query');
    // A public API is probed from outside, since the operator's network may have no way to the internet.
    if (vpcEndpointIds && vpcId) network.place(this);
    this.runOn(Schedule.rate(Duration.minutes(1)));
  }
}

export interface AccessAuditProps {
  readonly settings: Settings;
  readonly tables: StackTables;
  readonly topic: ITopic;
}

/** Follows the access table's stream, which has every write, whichever tool made it. Its log is the record. */
export class AccessAudit extends ServiceFunction {
  constructor(scope: Construct, id: string, { settings, tables, topic }: AccessAuditProps) {
    super(scope, id, {
      name: 'access-audit',
      settings: { ...settings, logRetentionDays: RetentionDays.INFINITE },
      memorySize: 256,
      timeout: Duration.seconds(30),
      environment: { ALARM_TOPIC_ARN: topic.topicArn, STACK_NAME: Stack.of(scope).stackName },
    });
    this.allow(topic.topicArn, 'sns:Publish');
    this.followStream(tables.access, { batchSize: 25 });
  }
}

/** Watches every stream and queue trigger that its scope has so far, so it must be added after them. */
export class TriggerWatch extends ServiceFunction {
  constructor(scope: Construct, id: string, { settings, tables }: { settings: Settings; tables: StackTables }) {
    const triggers = scope.node.findAll().filter((each) => each instanceof EventSourceMapping);
    super(scope, id, {
      name: 'trigger-watch',
      settings,
      memorySize: 256,
      timeout: Duration.seconds(30),
      retryAttempts: 0,
      environment: { TRIGGER_IDS: triggers.map((trigger) => trigger.eventSourceMappingId).join(' ') },
    });
    for (const trigger of triggers) this.allow(trigger.eventSourceMappingArn, 'lambda:GetEventSourceMapping');
    for (const table of Object.values(tables)) {
      if (table.tableStreamArn) this.allowOnTable(table, 'DescribeTable');
    }
    this.runOn(Schedule.rate(Duration.minutes(5)));
  }
}
