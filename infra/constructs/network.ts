import { Fn, RemovalPolicy, Validations } from 'aws-cdk-lib';
import {
  CfnEIP,
  FlowLogDestination,
  type IVpc,
  NatProvider,
  Peer,
  Port,
  SecurityGroup,
  Vpc,
} from 'aws-cdk-lib/aws-ec2';
import { Effect, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import type { Settings } from '../settings/settings.ts';
import type { ServiceFunction } from './service-function.ts';

const HTTPS = 443;

/** Lambda joins a function to a network with the function's own role. */
const JOINING = [
  'ec2:CreateNetworkInterface',
  'ec2:DeleteNetworkInterface',
  'ec2:DescribeNetworkInterfaces',
  'ec2:DescribeSubnets',
  'ec2:AssignPrivateIpAddresses',
  'ec2:UnassignPrivateIpAddresses',
];

interface Placement {
  readonly vpc: IVpc;
  readonly subnetIds: string[];
  readonly group: SecurityGroup;
}

/** Where calls to NSP leave from: the operator's network, a fixed address, or by default Lambda's own network. */
export class Network extends Construct {
  /** Only with `fixedEgress`. */
  readonly address: string | undefined;
  private readonly placement: Placement | undefined;

  constructor(scope: Construct, id: string, settings: Settings) {
    super(scope, id);
    const { fixedEgress, vpcId, subnetIds } = settings;
    if (vpcId && subnetIds) {
      // A look-up would need an account. The CDK demands the zones, but nothing uses them.
      const availabilityZones = [Fn.select(0, Fn.getAzs())];
      this.placement = this.placementIn(Vpc.fromVpcAttributes(this, 'Vpc', { vpcId, availabilityZones }), subnetIds);
      // A security group does not filter AWS's resolver, but it does filter DNS servers that the VPC names itself.
      for (const port of [Port.DNS_UDP, Port.DNS_TCP]) this.placement.group.addEgressRule(Peer.anyIpv4(), port, 'DNS');
    } else if (fixedEgress) {
      const { vpc, address } = addFixedEgress(this, settings);
      this.placement = this.placementIn(vpc, vpc.selectSubnets().subnetIds);
      this.address = address;
    }
  }

  /** Runs the function in the network, where it may call HTTPS and the ports of those addresses that are set. */
  place(member: ServiceFunction, ...urls: (string | undefined)[]): void {
    if (!this.placement) return;
    const { vpc, subnetIds, group } = this.placement;
    for (const port of [HTTPS, ...urls.flatMap((url) => (url ? portOf(url) : []))]) {
      group.addEgressRule(Peer.anyIpv4(), Port.tcp(port), 'AWS or NSP');
    }
    const resource = member.lambda.node.defaultChild as CfnFunction;
    resource.vpcConfig = { subnetIds, securityGroupIds: [group.securityGroupId] };
    resource.node.addDependency(...vpc.privateSubnets.map((subnet) => subnet.internetConnectivityEstablished));
    member.allow('*', ...JOINING);
    // Only the calls that a function's code makes have this key. Naming the function itself would make a cycle.
    const byCode = { ArnLike: { 'lambda:SourceFunctionArn': 'arn:*:lambda:*:*:function:*' } };
    member.role.addToPrincipalPolicy(
      new PolicyStatement({ effect: Effect.DENY, actions: JOINING, resources: ['*'], conditions: byCode }),
    );
    Validations.of(member).acknowledge({
      id: 'AwsSolutions-IAM5[Resource::*]',
      reason: 'Lambda demands the network interface actions on every resource. The code is denied them.',
    });
  }

  private placementIn(vpc: IVpc, subnetIds: string[]): Placement {
    // A new description replaces the group, so it leaves out the id Default, as logical ids do.
    const description = `${this.node.path.replace('/Default/', '/')}/Outbound`;
    const group = new SecurityGroup(this, 'Outbound', { vpc, description, allowAllOutbound: false });
    return { vpc, subnetIds, group };
  }
}

function portOf(address: string): number {
  const { port, protocol } = new URL(address);
  return Number(port) || (protocol === 'http:' ? 80 : HTTPS);
}

/** A network whose traffic leaves from one address, since NAS admits senders by address. */
function addFixedEgress(scope: Construct, { logRetentionDays }: Settings): { vpc: IVpc; address: string } {
  const address = new CfnEIP(scope, 'Address', { domain: 'vpc' });
  // A released address goes to another of AWS's customers, while NAS still admits it.
  address.applyRemovalPolicy(RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE);

  // One gateway, so one address. If its zone fails, changes wait in the stream.
  const vpc = new Vpc(scope, 'Vpc', {
    maxAzs: 2,
    natGateways: 1,
    natGatewayProvider: NatProvider.gateway({ eipAllocationIds: [address.attrAllocationId] }),
    // Nothing uses the default group, and emptying it would add a function that may change security groups.
    restrictDefaultSecurityGroup: false,
  });
  const logs = new LogGroup(scope, 'FlowLogs', { retention: logRetentionDays });
  vpc.addFlowLog('FlowLog', { destination: FlowLogDestination.toCloudWatchLogs(logs) });
  return { vpc, address: address.attrPublicIp };
}
