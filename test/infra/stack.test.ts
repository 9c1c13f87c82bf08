import { readFileSync } from 'node:fs';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, test } from 'vitest';
import { Samtykkeservicen } from '../../infra/samtykkeservicen.ts';
import { ROUTES } from '../../shared/endpoints.ts';
import { MAX_ATTEMPTS } from '../../shared/notices/queue.ts';
import { readAnswer } from '../support/calls.ts';
import { point, stateOf } from './support/alarms.ts';
import { allowedBy, functionOf, idIn, permissionsOf, policiesOf, resourcesOf, routesOf } from './support/resources.ts';
import { KEY_ARN, synthesise } from './support/template.ts';

const plain = synthesise();
const full = synthesise({
  stackName: 'Prod',
  nasUrl: 'https://nas.example.dk:8443/notify',
  nasTopic: 'urn:topic',
  fixedEgress: true,
  audience: 'urn:audience',
  adminRoles: ['urn:a', 'urn:b'],
  powerOfAttorney: 'urn:privilege',
  requireTokenRelation: true,
  allowSha1: false,
  domainName: 'samtykke.example.dk',
  certificateArn: 'arn:aws:acm:eu-north-1:123456789012:certificate/0a1b',
  allowedSources: ['192.0.2.0/24'],
  throttleRate: 20,
  throttleBurst: 40,
  provisionedConcurrency: 2,
  sorUrl: 'https://sor.example.dk/sor.csv',
  sorColumns: { shak: 'Afdeling' },
  alarmEmail: 'drift@example.dk',
  logRetentionDays: 30,
});
const closed = synthesise({
  region: 'eu-west-1',
  vpcEndpointIds: ['vpce-0123456789abcdef0', 'vpce-0123456789abcdef1'],
  vpcId: 'vpc-0123456789abcdef0',
  subnetIds: ['subnet-0123456789abcdef0', 'subnet-0123456789abcdef1'],
  allowedSources: ['10.1.0.0/16'],
  nasUrl: 'https://nas.example.dk:8443/notify',
});
const COPIES = 'arn:aws:backup:eu-west-1:210987654321:backup-vault:copies';
const national = synthesise({
  fixedEgress: true,
  nasUrl: 'https://nas.example.dk/notify',
  stsUrl: 'https://sts.example.dk:8443/sts',
  minlogUrl: 'https://minlog.example.dk:9443/minlog',
  backupDays: 35,
  backupCopyVaultArn: COPIES,
  encryptionKeyArn: KEY_ARN,
});
const all = (type, { template } = plain) => resourcesOf(template, type);
const variablesOf = (name, { template } = plain) => functionOf(template, name).Environment.Variables;

describe.each([
  ['no settings', plain],
  ['every setting of a public API', full],
  ['a private API', closed],
])('with %s', (_, { stack, template, terminationProtection }) => {
  test('cdk-nag finds nothing, though it would find a careless queue', () => {
    const findings = () => new AwsSolutionsChecks().validateScope(stack).violations.map(({ ruleName }) => ruleName);
    expect(findings()).toEqual([]);
    new Queue(stack, 'Careless');
    expect(findings()).toContain('AwsSolutions-SQS4');
  });

  // A new logical id makes CloudFormation swap in an empty resource. If this fails, undo the renaming.
  test('what holds state, or is known outside, keeps its logical id', () => {
    const types = ['DynamoDB::Table', 'SecretsManager::Secret', 'SQS::Queue', 'SNS::Topic', 'ApiGateway::RestApi'];
    expect(types.flatMap((type) => resourcesOf(template, type)).map(({ id }) => id)).toEqual([
      'StorageConsent5DA292E0',
      'StorageSor3A9BC931',
      'StorageAccess81B14CCF',
      'StorageLookup56A2A612',
      'StorageSigningKey89E41C39',
      'NotificationsDeadLetters2AC1E002',
      'NotificationsRetry9DA78FCA',
      'NotificationsTopicAE679CBD',
      'AlarmsTopic3A2DFEBA',
      'ApiRest4DEC74FE',
    ]);
  });

  test('the tables are encrypted, recoverable, and hard to delete', () => {
    expect(terminationProtection).toBe(true);
    for (const table of resourcesOf(template, 'DynamoDB::Table')) {
      expect(table).toMatchObject({
        SSESpecification: { SSEEnabled: true },
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        DeletionProtectionEnabled: true,
        DeletionPolicy: 'RetainExceptOnCreate',
        UpdateReplacePolicy: 'Retain',
      });
    }
  });

  test('a deploy updates the functions that read a table before those that write it', () => {
    const [alias] = resourcesOf(template, 'Lambda::Alias');
    const [administration, sorImport] = ['administration', 'sor-import'].map((name) => functionOf(template, name));
    expect(administration.DependsOn).toContain(alias.id);
    expect(sorImport.DependsOn).toEqual(expect.arrayContaining([alias.id, administration.id]));
  });

  test('no resources wait for each other', () => {
    expect(() => Template.fromJSON(template)).not.toThrow();
  });

  test('verification can put look-ups and otherwise only read, and no role has a managed policy', () => {
    expect(permissionsOf(template, 'verification').filter((each) => !each.startsWith('logs:'))).toEqual([
      'dynamodb:Query on StorageAccess81B14CCF',
      'dynamodb:BatchGetItem on StorageSor3A9BC931',
      'dynamodb:PutItem on StorageLookup56A2A612',
      'dynamodb:GetItem on StorageConsent5DA292E0',
    ]);
    for (const { Role } of resourcesOf(template, 'Lambda::Function')) {
      expect(template.Resources[idIn(Role)].Properties.ManagedPolicyArns).toBeUndefined();
    }
  });

  test('the API has exactly the routes that the handlers know, each to its own function', () => {
    const serviceOf = (target) => {
      const { FunctionName, Environment } = template.Resources[target].Properties;
      return Environment ? Environment.Variables.POWERTOOLS_SERVICE_NAME : serviceOf(idIn(FunctionName));
    };
    const routes = routesOf(template).map(({ target, ...route }) => ({ ...route, service: serviceOf(target) }));
    expect(new Set(routes)).toEqual(new Set(ROUTES));
  });
});

test('the functions run Node 24 on arm64, and may write their logs', () => {
  for (const { Runtime, Architectures, LoggingConfig, Environment } of all('Lambda::Function')) {
    expect([Runtime, Architectures]).toEqual(['nodejs24.x', ['arm64']]);
    const permissions = permissionsOf(plain.template, Environment.Variables.POWERTOOLS_SERVICE_NAME);
    expect(permissions).toContain(`logs:PutLogEvents on ${idIn(LoggingConfig.LogGroup)}`);
  }
});

test('the record of changes to pins and whitelists is kept for good, and the other logs expire', () => {
  const audit = idIn(plain.template.Outputs.AccessAuditLog.Value);
  const kept = (stack) => all('Logs::LogGroup', stack).filter(({ id }) => id !== audit);
  expect(new Set(kept(plain).map((group) => group.RetentionInDays))).toEqual(new Set([180]));
  expect(new Set(kept(full).map((group) => group.RetentionInDays))).toEqual(new Set([30]));
  expect(full.template.Resources[audit].DeletionPolicy).toBe('Retain');
  expect(full.template.Resources[audit].Properties?.RetentionInDays).toBeUndefined();

  const { id, LoggingConfig } = functionOf(plain.template, 'access-audit');
  const trigger = all('Lambda::EventSourceMapping').find(({ FunctionName }) => idIn(FunctionName) === id);
  expect([idIn(LoggingConfig.LogGroup), idIn(trigger.EventSourceArn)]).toEqual([audit, 'StorageAccess81B14CCF']);
  expect([trigger.FilterCriteria, trigger.MaximumRetryAttempts]).toEqual([undefined, undefined]);
});

describe('the gateway', () => {
  test('hands XML on as bytes, with no wildcard', () => {
    expect(all('ApiGateway::RestApi')[0].BinaryMediaTypes).toEqual([
      'text/xml',
      'application/xml',
      'application/soap+xml',
      'multipart/related',
    ]);
  });

  test('has its permissions before the stage switches to a new deployment', () => {
    const permissions = all('Lambda::Permission').filter(({ Principal }) => Principal.startsWith('apigateway'));
    expect(permissions).toHaveLength(ROUTES.length);
    expect(all('ApiGateway::Deployment')[0].DependsOn).toEqual(expect.arrayContaining(permissions.map(({ id }) => id)));
    expect(permissions.map(({ SourceArn }) => idIn(SourceArn))).toEqual(
      expect.arrayContaining([
        '/live/*/consent-verification/service',
        '/live/GET/consent-verification/service-contract/wsdl/*',
      ]),
    );
  });

  test('logs nothing that a caller wrote', () => {
    const [{ MethodSettings, AccessLogSetting }] = all('ApiGateway::Stage');
    expect(MethodSettings).toMatchObject([{ DataTraceEnabled: false, LoggingLevel: 'OFF' }]);
    expect(AccessLogSetting.Format).toContain('$context.resourcePath');
    expect(AccessLogSetting.Format).not.toMatch(/\$context\.(path|error\.message|identity\.userAgent)/);
  });

  test.each([
    ['DEFAULT_4XX', '500', 'invalid_request'],
    ['DEFAULT_5XX', '500', 'processing_problem'],
    ['THROTTLED', '500', 'processing_problem'],
    ['ACCESS_DENIED', '500', 'not_authorized'],
    ['MISSING_AUTHENTICATION_TOKEN', '404', 'invalid_request'],
  ])('answers %s with status %s and the fault %s, under the headers that Seal demands', (type, status, code) => {
    const response = all('ApiGateway::GatewayResponse').find(({ ResponseType }) => ResponseType === type);
    const answer = readAnswer(500, response.ResponseTemplates['application/json']);
    expect([response.StatusCode, answer.outcome]).toEqual([status, code]);
    expect(response.ResponseParameters).toEqual({ 'gatewayresponse.header.Content-Type': "'text/xml; charset=utf-8'" });
    expect(answer.text).toMatch(/<wsu:Created>[\d-]+T[\d:]+Z<.*<medcom:FlowID>[^<]+<.*<soap:Body><soap:Fault>/);
    expect(answer.all('FlowStatus')).toEqual([]);
  });
});

describe('notifications', () => {
  const [stream, queue] = all('Lambda::EventSourceMapping');
  const [deadLetters, retry] = all('SQS::Queue');

  test('the stream hands over every new change record but imports, and erasures, from its start, and never skips one', () => {
    expect(stream).toMatchObject({
      EventSourceArn: { 'Fn::GetAtt': ['StorageConsent5DA292E0', 'StreamArn'] },
      StartingPosition: 'TRIM_HORIZON',
      FunctionResponseTypes: ['ReportBatchItemFailures'],
    });
    expect(stream.FilterCriteria.Filters.map(({ Pattern }) => JSON.parse(Pattern))).toEqual([
      {
        eventName: ['INSERT'],
        dynamodb: {
          Keys: { sk: { S: [{ prefix: 'change#' }] } },
          NewImage: { action: { S: [{ 'anything-but': ['import'] }] } },
        },
      },
      { dynamodb: { NewImage: { erasedAt: { N: [{ exists: true }] } } } },
      { dynamodb: { NewImage: { restoredAt: { N: [{ exists: true }] } } } },
      { eventName: ['REMOVE'], dynamodb: { Keys: { sk: { S: ['registrations'] } } } },
    ]);
    expect([stream.MaximumRetryAttempts, stream.MaximumRecordAgeInSeconds]).toEqual([undefined, undefined]);
  });

  test('the retry queue feeds the same function, outlasts an invocation, and ends in the dead letters', () => {
    const notifier = functionOf(plain.template, 'notifier');
    expect([idIn(queue.EventSourceArn), idIn(queue.FunctionName)]).toEqual([retry.id, notifier.id]);
    expect(queue).toMatchObject({ BatchSize: 10, FunctionResponseTypes: ['ReportBatchItemFailures'] });
    expect(retry.VisibilityTimeout).toBeGreaterThan(notifier.Timeout);
    expect(retry.RedrivePolicy).toEqual({
      deadLetterTargetArn: { 'Fn::GetAtt': [deadLetters.id, 'Arn'] },
      maxReceiveCount: MAX_ATTEMPTS,
    });
  });

  test('the topic and the queues, which hold CPR numbers, are encrypted', () => {
    expect(idIn(all('SNS::Topic')[0].KmsMasterKeyId)).toBe(all('KMS::Key')[0].id);
    expect([retry.SqsManagedSseEnabled, deadLetters.SqsManagedSseEnabled]).toEqual([true, true]);
  });

  test('with a fixed address, only the functions that call NAS leave through it, and may reach the port of NAS', () => {
    const [address, ...others] = all('EC2::EIP', full);
    expect([address.id, address.UpdateReplacePolicy, others]).toEqual(['EgressAddress5BA57CC7', 'Retain', []]);
    expect(all('EC2::NatGateway', full).map(({ AllocationId }) => idIn(AllocationId))).toEqual([address.id]);
    expect(full.template.Outputs.EgressAddress.Value).toEqual({ 'Fn::GetAtt': [address.id, 'PublicIp'] });

    const [inside, ...more] = all('Lambda::Function', full).filter(({ VpcConfig }) => VpcConfig);
    expect([inside, ...more]).toEqual(['notifier', 'reachability'].map((name) => functionOf(full.template, name)));
    expect(inside.VpcConfig.SubnetIds.map(idIn)).toEqual([
      expect.stringMatching(/Private/),
      expect.stringMatching(/Private/),
    ]);
    expect(all('EC2::SecurityGroup', full)[0].SecurityGroupEgress.map(({ ToPort }) => ToPort)).toEqual([443, 8443]);
    expect(permissionsOf(full.template, 'notifier')).toContain('ec2:CreateNetworkInterface on *');
    expect(all('EC2::VPC')).toEqual([]);
  });
});

describe('MinLog', () => {
  test('without stsUrl and minlogUrl there is none of it, and the notifier cannot read the key', () => {
    expect(JSON.stringify(full.template)).not.toMatch(/minlog[^ ]|STS_URL/i);
    expect(permissionsOf(full.template, 'notifier').join()).not.toContain('secretsmanager');
  });

  test('its queues keep their logical ids, and end in dead letters', () => {
    const [deadLetters, entries] = all('SQS::Queue', national).slice(2);
    expect([deadLetters.id, entries.id]).toEqual(['MinLogDeadLetters082D3DC8', 'MinLogEntries42BEBBE1']);
    expect([idIn(entries.RedrivePolicy.deadLetterTargetArn), entries.SqsManagedSseEnabled]).toEqual([
      deadLetters.id,
      true,
    ]);
  });

  test('a watched trigger hands the notifier every new read and override, and no other check', () => {
    const trigger = all('Lambda::EventSourceMapping', national).find(({ EventSourceArn }) =>
      idIn(EventSourceArn).startsWith('StorageLookup'),
    );
    expect(trigger.FilterCriteria.Filters.map(({ Pattern }) => JSON.parse(Pattern))).toEqual([
      { eventName: ['INSERT'], dynamodb: { NewImage: { kind: { S: ['read'] } } } },
      { eventName: ['INSERT'], dynamodb: { NewImage: { lifted: { BOOL: [{ exists: true }] } } } },
    ]);
    expect(JSON.stringify(variablesOf('trigger-watch', national).TRIGGER_IDS)).toContain(trigger.id);
  });

  test('the sender leaves through the network, where it may reach the STS and MinLog, and its silence is an alarm', () => {
    expect(functionOf(national.template, 'minlog-sender').VpcConfig).toBeDefined();
    expect(all('EC2::SecurityGroup', national)[0].SecurityGroupEgress.map(({ ToPort }) => ToPort)).toEqual([
      443, 8443, 9443,
    ]);
    const delayed = all('CloudWatch::Alarm', national).find(({ AlarmName }) => AlarmName.endsWith('MinLogDelayed'));
    expect(delayed.TreatMissingData).toBe('breaching');
  });
});

describe('on a closed network', () => {
  const endpoints = ['vpce-0123456789abcdef0', 'vpce-0123456789abcdef1'];
  const [api] = all('ApiGateway::RestApi', closed);

  test('the API is private, refuses every other endpoint, and is named by its first', () => {
    expect(api.EndpointConfiguration).toMatchObject({ Types: ['PRIVATE'], VpcEndpointIds: endpoints });
    const { Effect, Resource, Condition } = api.Policy.Statement[1];
    expect([Effect, Resource]).toEqual(['Deny', 'execute-api:/*']);
    expect(Condition).toEqual({ StringNotEquals: { 'aws:SourceVpce': endpoints } });
    expect(JSON.stringify(closed.template.Outputs.Url)).toContain(`-${endpoints[0]}.execute-api.eu-west-1.`);
  });

  test("the functions that call out run in the operator's subnets, and nothing is looked up", () => {
    const inside = all('Lambda::Function', closed).filter(({ VpcConfig }) => VpcConfig);
    expect(inside).toEqual(['notifier', 'reachability', 'probe'].map((name) => functionOf(closed.template, name)));
    for (const { VpcConfig } of inside) {
      expect(VpcConfig.SubnetIds).toEqual(['subnet-0123456789abcdef0', 'subnet-0123456789abcdef1']);
    }
    expect([closed.stack.region, closed.missing, all('EC2::VPC', closed)]).toEqual(['eu-west-1', undefined, []]);
  });

  test("they may reach the VPC's own DNS servers, AWS and NAS, and no other port", () => {
    const [{ VpcId, SecurityGroupEgress }] = all('EC2::SecurityGroup', closed);
    const ports = SecurityGroupEgress.map(({ IpProtocol, FromPort, ToPort }) => `${IpProtocol} ${FromPort}-${ToPort}`);
    expect([VpcId, ...ports]).toEqual([
      'vpc-0123456789abcdef0',
      'udp 53-53',
      'tcp 53-53',
      'tcp 443-443',
      'tcp 8443-8443',
    ]);
  });

  test.each([
    ['your own VPC', closed],
    ['a fixed address', national],
  ])("with %s, Lambda may manage network interfaces, and a function's code may not", (_, stack) => {
    const aboutEc2 = all('IAM::Policy', stack)
      .map(({ PolicyDocument }) => PolicyDocument.Statement.filter(({ Action }) => String(Action).includes('ec2:')))
      .filter((statements) => statements.length > 0);
    expect(aboutEc2).toHaveLength(3);
    for (const [allow, ...rest] of aboutEc2) {
      const Condition = { ArnLike: { 'lambda:SourceFunctionArn': 'arn:*:lambda:*:*:function:*' } };
      const Action = allow.Action.filter((action) => action.startsWith('ec2:'));
      expect(rest).toEqual([{ Effect: 'Deny', Action, Resource: '*', Condition }]);
    }
  });

  test("synthesis refuses allowedSources that would break the quota on the API's policy", () => {
    const ranges = (length) => ({
      allowedSources: Array.from({ length }, (_, i) => `192.168.${100 + (i % 100)}.${i < 100 ? 128 : 192}/26`),
    });
    const [{ Policy }] = all('ApiGateway::RestApi', synthesise(ranges(170)));
    expect(JSON.stringify(Policy).length).toBeGreaterThan(7500);
    // As written, this policy is within the quota. It is not once its resources are whole ARNs.
    expect(JSON.stringify(Policy).length + 2 * 8 * '"192.168.100.128/26",'.length).toBeLessThan(8192);
    expect(() => synthesise(ranges(178))).toThrow(/^The setting allowedSources must be shorter.* allows 8192/);
  });

  test.each([
    ['public', full, { 'aws:SourceIp': ['192.0.2.0/24'] }],
    ['private', closed, { 'aws:VpcSourceIp': ['10.1.0.0/16'] }],
  ])("on a %s API, the probe's user agent passes allowedSources, but never with a POST", (_, stack, NotIpAddress) => {
    const { API_URL, USER_AGENT } = variablesOf('probe', stack);
    expect(API_URL).toEqual(stack.template.Outputs.Url.Value);
    const denials = all('ApiGateway::RestApi', stack)[0].Policy.Statement.slice(-2);
    expect(denials.map(({ Effect, Resource, Condition }) => [Effect, Resource, Condition])).toEqual([
      ['Deny', 'execute-api:/*', { NotIpAddress, StringNotEquals: { 'aws:UserAgent': USER_AGENT } }],
      ['Deny', 'execute-api:/*/POST/*', { NotIpAddress }],
    ]);
  });
});

describe('the settings', () => {
  test('reach the functions', () => {
    for (const service of ['verification', 'administration']) {
      expect(variablesOf(service, full)).toMatchObject({
        ALLOW_SHA1: 'false',
        REQUIRE_TOKEN_RELATION: 'true',
        IDWS_AUDIENCE: 'urn:audience',
        ADMIN_ROLES: 'urn:a urn:b',
        POWER_OF_ATTORNEY: 'urn:privilege',
        POWERTOOLS_METRICS_NAMESPACE: 'Samtykkeservicen/Prod',
      });
    }
    expect(variablesOf('notifier', full)).toMatchObject({
      NAS_URL: 'https://nas.example.dk:8443/notify',
      NAS_TOPIC: 'urn:topic',
    });
    expect(variablesOf('notifier')).not.toHaveProperty('NAS_URL');
    expect(variablesOf('sor-import', full)).toMatchObject({
      SOR_URL: 'https://sor.example.dk/sor.csv',
      SOR_COLUMNS: '{"shak":"Afdeling"}',
    });
  });

  test('reach the gateway', () => {
    const [api] = all('ApiGateway::RestApi', full);
    expect(api.DisableExecuteApiEndpoint).toBe(true);
    expect(all('ApiGateway::Stage', full)[0].MethodSettings).toMatchObject([
      { ThrottlingRateLimit: 20, ThrottlingBurstLimit: 40 },
    ]);
    expect(all('ApiGateway::DomainName', full)).toMatchObject([
      { DomainName: 'samtykke.example.dk', SecurityPolicy: 'TLS_1_2' },
    ]);
  });

  test('leave a policy and TLS 1.2 in place even when there are none', () => {
    const [api] = all('ApiGateway::RestApi');
    expect(api).toMatchObject({ SecurityPolicy: expect.stringContaining('TLS13_1_2'), EndpointAccessMode: 'BASIC' });
    expect(api.Policy.Statement).toMatchObject([{ Effect: 'Allow' }]);
  });

  test('decide the address, which has no slash at its end', () => {
    expect(full.template.Outputs.Url.Value).toBe('https://samtykke.example.dk');
    expect(plain.template.Outputs.Url.Value['Fn::Join'][1].at(-1)).toBe(`/${all('ApiGateway::Stage')[0].StageName}`);
  });

  test('need not change the API to change the provisioned concurrency', () => {
    const targets = ({ template }) => routesOf(template).map(({ target }) => target);
    expect(targets(plain)).toEqual(targets(full));
    expect(all('Lambda::Alias')[0]).not.toHaveProperty('ProvisionedConcurrencyConfig');
  });

  test('put provisioned concurrency where the checks are sent', () => {
    const [alias] = all('Lambda::Alias', full);
    expect(alias.ProvisionedConcurrencyConfig).toEqual({ ProvisionedConcurrentExecutions: 2 });
    expect(routesOf(full.template).find(({ resource }) => resource === '/consent-verification/service').target).toBe(
      alias.id,
    );
  });
});

describe('the key', () => {
  const aboutKey = (role) =>
    policiesOf(national.template, role).filter(({ PolicyDocument }) =>
      JSON.stringify(PolicyDocument).includes(KEY_ARN),
    );

  test('encrypts every table and the vault', () => {
    for (const table of all('DynamoDB::Table', national)) expect(table.SSESpecification.KMSMasterKeyId).toBe(KEY_ARN);
    expect(all('Backup::BackupVault', national)[0].EncryptionKeyArn).toBe(KEY_ARN);
    expect(() => Template.fromJSON(national.template)).not.toThrow();
  });

  test('a function that uses a table or a stream may decrypt through DynamoDB, from before the table gets the key', () => {
    const Condition = { StringLike: { 'kms:ViaService': ['dynamodb.*.amazonaws.com'] } };
    for (const { Role } of all('Lambda::Function', national)) {
      const rights = allowedBy(policiesOf(national.template, idIn(Role))).join();
      const tables = all('DynamoDB::Table', national).filter(({ id }) => rights.includes(id));
      const policies = aboutKey(idIn(Role));
      expect(policies.flatMap(({ PolicyDocument }) => PolicyDocument.Statement)).toEqual(
        tables.length > 0 ? [{ Effect: 'Allow', Action: 'kms:Decrypt', Resource: KEY_ARN, Condition }] : [],
      );
      for (const { DependsOn } of tables) expect(DependsOn).toContain(policies[0].id);
    }
  });
});

describe('backups', () => {
  const [vault] = all('Backup::BackupVault', national);

  test('of the four tables are kept and copied for exactly backupDays, in a vault that locks for good', () => {
    const Lifecycle = { DeleteAfterDays: 35 };
    expect(vault).toMatchObject({
      LockConfiguration: { ChangeableForDays: 3, MinRetentionDays: 35, MaxRetentionDays: 36 },
      DeletionPolicy: 'RetainExceptOnCreate',
      UpdateReplacePolicy: 'Retain',
    });
    expect(all('Backup::BackupPlan', national)[0].BackupPlan.BackupPlanRule).toMatchObject([
      { Lifecycle, CopyActions: [{ DestinationBackupVaultArn: COPIES, Lifecycle }] },
    ]);
    const [{ BackupSelection }] = all('Backup::BackupSelection', national);
    expect(BackupSelection.Resources.map(idIn)).toEqual(all('DynamoDB::Table').map(({ id }) => id));
    expect(national.template.Resources[idIn(BackupSelection.IamRoleArn)].Properties.ManagedPolicyArns).toBeUndefined();
    expect(JSON.stringify(plain.template)).not.toContain('Backup');
  });

  test('another period or key gives another vault, since a locked one cannot be changed', () => {
    expect(idIn(vault.BackupVaultName)).toBe('-35-days-1234abcd');
    const encryptionKeyArn = 'arn:aws:kms:eu-north-1:123456789012:key/mrk-5678cdef12ab34cd56ef1234567890ab';
    const [other] = all('Backup::BackupVault', synthesise({ backupDays: 7, encryptionKeyArn }));
    expect(idIn(other.BackupVaultName)).toBe('-7-days-5678cdef');
  });

  test.each([
    ['BackupFailed', 'NumberOfBackupJobsFailed', vault.id, 'ALARM'],
    ['BackupFailed', 'NumberOfBackupJobsExpired', vault.id, 'ALARM'],
    ['BackupFailed', 'NumberOfCopyJobsFailed', 'copies', 'ALARM'],
    ['BackupMissing', 'NumberOfBackupJobsCompleted', vault.id, 'OK'],
    ['BackupMissing', 'NumberOfBackupJobsCompleted', 'another vault', 'no data'],
    ['BackupCopyMissing', 'NumberOfCopyJobsCompleted', vault.id, 'OK'],
  ])('%s, after %s in %s, is %s', (alarm, metric, name, state) => {
    expect(stateOf(national.template, alarm, [point('AWS/Backup', metric, [['BackupVaultName', name]], 1)])).toBe(
      state,
    );
    const { TreatMissingData } = all('CloudWatch::Alarm', national).find(({ AlarmName }) => AlarmName.endsWith(alarm));
    expect(TreatMissingData).toBe(alarm.endsWith('Missing') ? 'breaching' : 'notBreaching');
  });
});

describe("in somebody else's app, which has none of our feature flags", () => {
  const context = { 'aws:cdk:bundling-stacks': [], throttleRate: 7, theirs: true };
  const newStack = () => new Stack(new App({ context }), 'Theirs');
  const theirs = newStack();
  const vpc = new Vpc(theirs, 'Vpc');
  const service = new Samtykkeservicen(theirs, 'Consent', {
    vpcId: vpc.vpcId,
    subnetIds: vpc.selectSubnets().subnetIds,
  });
  const template = Template.fromStack(theirs).toJSON();

  test('the outputs have the names that --stack looks for, and the context is not read', () => {
    expect(Object.keys(template.Outputs)).toEqual(Object.keys(plain.template.Outputs));
    expect(resourcesOf(template, 'ApiGateway::Stage')[0].MethodSettings[0].ThrottlingRateLimit).toBe(500);
  });

  test('the roles allow the same actions as in our own app', () => {
    const actions = (each, name) =>
      new Set(permissionsOf(each, name).flatMap((right) => right.match(/^(?!ec2:)\S+/) ?? []));
    for (const { Environment } of all('Lambda::Function')) {
      const name = Environment.Variables.POWERTOOLS_SERVICE_NAME;
      expect(actions(template, name), name).toEqual(actions(plain.template, name));
    }
  });

  test('every function and alarm is exposed', () => {
    expect(Object.values(service.functions).filter(Boolean)).toHaveLength(all('Lambda::Function').length);
    expect(Object.keys(service.alarms).map((name) => `Theirs-${name}`)).toEqual(
      resourcesOf(template, 'CloudWatch::Alarm').map(({ AlarmName }) => AlarmName),
    );
  });

  test('a second service in the stack is refused, and so are wrong and unknown props', () => {
    expect(() => new Samtykkeservicen(theirs, 'Second')).toThrow('Theirs/Consent is there already');
    expect(() => new Samtykkeservicen(newStack(), 'S', { backupDays: 0, region: 'eu-north-1' })).toThrow(
      /setting backupDays must.*\nThere is no setting region/,
    );
  });
});

describe('monitoring', () => {
  const alarms = all('CloudWatch::Alarm');
  const topic = 'AlarmsTopic3A2DFEBA';

  test('the runbook has a row for each alarm, and no other', () => {
    const [, section] = /\n## Alarms\n(.*?)\n## /s.exec(readFileSync('docs/runbook.md', 'utf8'));
    const rows = [...section.matchAll(/^\| `(\w+)`/gm)].map(([, name]) => `Samtykkeservicen-${name}`);
    expect(rows).toEqual(all('CloudWatch::Alarm', national).map(({ AlarmName }) => AlarmName));
  });

  test('each alarm goes to a topic that CloudWatch may publish to, and on to the address', () => {
    expect(new Set(alarms.map(({ AlarmActions }) => idIn(AlarmActions[0])))).toEqual(new Set([topic]));
    expect(
      all('SNS::TopicPolicy').find(({ Topics }) => idIn(Topics[0]) === topic).PolicyDocument.Statement,
    ).toContainEqual(
      expect.objectContaining({
        Effect: 'Allow',
        Action: 'sns:Publish',
        Principal: { Service: 'cloudwatch.amazonaws.com' },
      }),
    );
    expect(all('SNS::Subscription', full)).toMatchObject([{ TopicArn: { Ref: topic }, Endpoint: 'drift@example.dk' }]);
  });

  test("no alarm counts the gateway's 5XX, which a caller's own mistake raises", () => {
    expect(JSON.stringify(alarms)).not.toContain('5XXError');
  });

  test('the jobs have a schedule, and their silence is an alarm', () => {
    const jobs = ['sor-import', 'certificate-watch', 'probe', 'trigger-watch'].map(
      (name) => functionOf(plain.template, name).id,
    );
    expect(all('Events::Rule').map(({ Targets }) => idIn(Targets[0].Arn))).toEqual(jobs);
    expect(
      alarms.filter(({ TreatMissingData }) => TreatMissingData === 'breaching').map(({ AlarmName }) => AlarmName),
    ).toEqual(
      ['ProbeFailed', 'TriggerStopped', 'SorImportStale', 'CertificateExpiry', 'SigningKeyExpiry'].map(
        (name) => `Samtykkeservicen-${name}`,
      ),
    );
  });

  test('every trigger is watched', () => {
    const watched = variablesOf('trigger-watch').TRIGGER_IDS['Fn::Join'][1].flatMap(({ Ref }) => Ref ?? []);
    expect(watched).toEqual(all('Lambda::EventSourceMapping').map(({ id }) => id));
  });

  test('one dashboard, named after the stack and its region, shows every alarm', () => {
    const [dashboard, ...others] = all('CloudWatch::Dashboard');
    expect(others).toEqual([]);
    expect(all('CloudWatch::Dashboard', closed)[0].DashboardName).toBe('Samtykkeservicen-eu-west-1');
    for (const { id } of alarms) expect(JSON.stringify(dashboard.DashboardBody)).toContain(id);
  });
});
