import { RemovalPolicy, Stack, Validations } from 'aws-cdk-lib';
import {
  AccessLogFormat,
  type CfnRestApi,
  type DomainNameOptions,
  EndpointAccessMode,
  type EndpointConfiguration,
  EndpointType,
  IpAddressType,
  LambdaIntegration,
  LogGroupLogDestination,
  MethodLoggingLevel,
  ResponseType,
  RestApi,
  SecurityPolicy,
} from 'aws-cdk-lib/aws-apigateway';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { InterfaceVpcEndpoint } from 'aws-cdk-lib/aws-ec2';
import { CfnPermission, type IFunction } from 'aws-cdk-lib/aws-lambda';
import { FilterPattern, LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { ROUTES, type Route, type ServiceName } from '../../shared/endpoints.ts';
import { BINARY_MEDIA_TYPES } from '../../shared/gateway/event.ts';
import { GATEWAY_FAULTS, writeGatewayFault } from '../../shared/gateway/faults.ts';
import { XML_CONTENT_TYPE } from '../../shared/soap/envelope.ts';
import type { Settings } from '../settings/settings.ts';
import { apiPolicy } from './api-policy.ts';
import { metricsNamespace } from './service-function.ts';

const STAGE = 'live';

/** The route and not the path, since a caller can write anything in a path. */
const ACCESS_LOG = {
  requestId: '$context.requestId',
  time: '$context.requestTime',
  source: '$context.identity.sourceIp',
  method: '$context.httpMethod',
  route: '$context.resourcePath',
  status: '$context.status',
  durationMs: '$context.responseLatency',
  lambdaRequestId: '$context.integration.requestId',
  gatewayError: '$context.error.responseType',
};

/** The gateway's errors that are not the caller's doing. */
const OWN_ERRORS = [
  'THROTTLED',
  'INTEGRATION_FAILURE',
  'INTEGRATION_TIMEOUT',
  'API_CONFIGURATION_ERROR',
  'DEFAULT_5XX',
];

const ACKNOWLEDGED = {
  'AwsSolutions-APIG2': 'The gateway validates only JSON. The functions validate the XML.',
  'AwsSolutions-APIG3': 'A web ACL reads only the start of a body and takes XML for an attack. See allowedSources.',
  'AwsSolutions-APIG4': 'Callers are authenticated by the signed card or token in the body, which no authorizer sees.',
  'AwsSolutions-COG4': "Callers are known to the national STS, and not to a user pool of this service's.",
  'AwsSolutions-APIG6': 'Execution logs can quote a request. The access log and the functions log every call.',
  'AwsSolutions-IAM4': "The account's role for gateway logs needs AWS's own policy, as the gateway checks for it.",
};

export interface ApiProps {
  readonly settings: Settings;
  readonly targets: Readonly<Record<ServiceName, IFunction>>;
}

export class Api extends Construct {
  readonly rest: RestApi;
  /** The base address, with no slash at its end. */
  readonly url: string;
  /** What a custom domain's DNS record must point at. */
  readonly domainTarget: string | undefined;
  /** Calls that the gateway throttled, or could get no answer to. Its own 5XX count has every SOAP fault in it. */
  readonly gatewayFaults: Metric;

  constructor(scope: Construct, id: string, { settings, targets }: ApiProps) {
    super(scope, id);
    const { stackName, region, urlSuffix } = Stack.of(this);
    const logs = new LogGroup(this, 'AccessLogs', { retention: settings.logRetentionDays });
    const domainName = this.domain(settings);
    const { vpcEndpointIds } = settings;

    this.rest = new RestApi(this, 'Rest', {
      // The gateway's metrics go by this name.
      restApiName: stackName,
      endpointConfiguration: this.endpoints(settings),
      binaryMediaTypes: BINARY_MEDIA_TYPES,
      policy: apiPolicy(settings, stackName),
      domainName,
      disableExecuteApiEndpoint: domainName !== undefined,
      // An account has one such role in each region, so other APIs may come to depend on this one.
      cloudWatchRole: true,
      cloudWatchRoleRemovalPolicy: RemovalPolicy.RETAIN,
      deployOptions: {
        stageName: STAGE,
        throttlingRateLimit: settings.throttleRate,
        throttlingBurstLimit: settings.throttleBurst,
        accessLogDestination: new LogGroupLogDestination(logs),
        accessLogFormat: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
        loggingLevel: MethodLoggingLevel.OFF,
        dataTraceEnabled: false,
      },
    });
    // The default would accept TLS 1.0, and TLS is all that protects the Body of a DGWS request.
    const cfnApi = this.rest.node.defaultChild as CfnRestApi;
    cfnApi.securityPolicy = SecurityPolicy.TLS13_1_2_PQ_2025_09;
    cfnApi.endpointAccessMode = EndpointAccessMode.BASIC;
    // The CDK's own output is wrong under a custom domain, and Url takes its place.
    this.rest.node.tryRemoveChild('Endpoint');
    for (const route of ROUTES) this.addRoute(route, targets[route.service]);
    addGatewayFaults(this.rest);
    for (const [id, reason] of Object.entries(ACKNOWLEDGED)) Validations.of(this.rest).acknowledge({ id, reason });

    // An endpoint's own name for the API resolves whether or not the endpoint has private DNS.
    const host = vpcEndpointIds ? `${this.rest.restApiId}-${vpcEndpointIds[0]}` : this.rest.restApiId;
    this.url = `https://${settings.domainName ?? `${host}.execute-api.${region}.${urlSuffix}/${STAGE}`}`;
    this.domainTarget = this.rest.domainName?.domainNameAliasDomainName;
    this.gatewayFaults = logs
      .addMetricFilter('GatewayFaults', {
        filterPattern: FilterPattern.any(
          ...OWN_ERRORS.map((type) => FilterPattern.stringValue('$.gatewayError', '=', type)),
        ),
        metricNamespace: metricsNamespace(this),
        metricName: 'GatewayFaults',
      })
      .metric({ statistic: 'Sum' });
  }

  private addRoute({ resource, method }: Route, target: IFunction): void {
    const integration = new LambdaIntegration(target, { allowTestInvoke: false });
    const added = this.rest.root.resourceForPath(resource).addMethod(method, integration);
    // The CDK's permission refers to the stage, so it would be made after the stage had switched to a new target.
    for (const permission of added.node.children.filter((child) => child instanceof CfnPermission)) {
      permission.sourceArn = this.rest.arnForExecuteApi(method, resource.replace(/\{\w+\}/g, '*'), STAGE);
      this.rest.latestDeployment?.node.addDependency(permission);
    }
  }

  private endpoints({ vpcEndpointIds }: Settings): EndpointConfiguration {
    if (!vpcEndpointIds) return { types: [EndpointType.REGIONAL] };
    const vpcEndpoints = [...new Set(vpcEndpointIds)].map((vpcEndpointId, index) =>
      InterfaceVpcEndpoint.fromInterfaceVpcEndpointAttributes(this, `Endpoint${index}`, { vpcEndpointId, port: 443 }),
    );
    return { types: [EndpointType.PRIVATE], vpcEndpoints, ipAddressType: IpAddressType.DUAL_STACK };
  }

  private domain({ domainName, certificateArn }: Settings): DomainNameOptions | undefined {
    if (!domainName || !certificateArn) return undefined;
    return {
      domainName,
      certificate: Certificate.fromCertificateArn(this, 'Certificate', certificateArn),
      endpointType: EndpointType.REGIONAL,
      securityPolicy: SecurityPolicy.TLS_1_2,
    };
  }
}

/** The gateway's own errors would be JSON otherwise, which no SOAP client reads. */
function addGatewayFaults(api: RestApi): void {
  for (const [type, { status, fault }] of Object.entries(GATEWAY_FAULTS)) {
    api.addGatewayResponse(type, {
      type: ResponseType.of(type),
      statusCode: String(status),
      responseHeaders: { 'Content-Type': `'${XML_CONTENT_TYPE}'` },
      // The gateway falls back on this key whatever the caller accepts, so the XML must be under it.
      templates: { 'application/json': writeGatewayFault(fault, '$context.requestId') },
    });
  }
}
