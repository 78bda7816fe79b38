import { Stack } from "aws-cdk-lib";
import { CfnSecurityGroup, CfnVPCEndpoint } from "aws-cdk-lib/aws-ec2";
import type { CfnFunction } from "aws-cdk-lib/aws-lambda";
import { Construct } from "constructs";
import type { Config } from "#core/environment/config";
import { endpointsToCreate, isGateway } from "#core/environment/network-keys";

type NetworkConfig = NonNullable<Config["network"]>;

const PRIVATE_RANGES = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "100.64.0.0/10"];
const tcp = (port: number): CfnSecurityGroup.EgressProperty => ({
  ipProtocol: "tcp",
  fromPort: port,
  toPort: port,
});

/** Places functions in the given subnets. It is built from ids alone, so that it needs no look-up. */
export class Network extends Construct {
  readonly vpcConfig: CfnFunction.VpcConfigProperty;

  constructor(scope: Construct, id: string, network: NetworkConfig, clusters: Config["clusters"]) {
    super(scope, id);
    const securityGroupIds = network.securityGroupIds ?? [addSecurityGroup(this, network, clusters)];
    this.vpcConfig = { subnetIds: network.subnetIds, securityGroupIds };
    addInterfaceEndpoints(this, network, securityGroupIds);
    addGatewayEndpoints(this, network);
  }
}

function addSecurityGroup(scope: Construct, { vpcId }: NetworkConfig, clusters: Config["clusters"]): string {
  const ports = Object.values(clusters).map(({ endpoint }) => Number(new URL(endpoint).port || 443));
  // Lambda follows the VPC's DHCP options, and a security group filters every resolver but Amazon's own.
  const dns = [{ ...tcp(53), ipProtocol: "udp" }, tcp(53)];
  const rules = [...[...new Set([443, ...ports])].map(tcp), ...dns];
  return new CfnSecurityGroup(scope, "Functions", {
    vpcId,
    // A new description would replace the group.
    groupDescription: "element-access functions: HTTPS out to the clusters and to AWS, and nothing in",
    securityGroupEgress: rules.map((rule) => ({ ...rule, cidrIp: "0.0.0.0/0" })),
  }).attrGroupId;
}

const serviceName = (scope: Construct, service: string): string =>
  `com.amazonaws.${Stack.of(scope).region}.${service}`;

function addInterfaceEndpoints(scope: Construct, network: NetworkConfig, functionGroupIds: string[]): void {
  const { vpcId, subnetIds } = network;
  const services = endpointsToCreate(network).filter((service) => !isGateway(service));
  if (services.length === 0) return;
  const group = new CfnSecurityGroup(scope, "Endpoints", {
    vpcId,
    groupDescription: "element-access endpoints: HTTPS in from private addresses",
    // Private DNS sends the whole VPC to these endpoints. Admitting only our functions would cut the rest off.
    securityGroupIngress: [
      ...PRIVATE_RANGES.map((cidrIp) => ({ ...tcp(443), cidrIp })),
      ...functionGroupIds.map((sourceSecurityGroupId) => ({ ...tcp(443), sourceSecurityGroupId })),
    ],
  });
  for (const service of services) {
    new CfnVPCEndpoint(scope, service, {
      vpcId,
      serviceName: serviceName(scope, service),
      vpcEndpointType: "Interface",
      privateDnsEnabled: true,
      subnetIds,
      securityGroupIds: [group.attrGroupId],
    });
  }
}

function addGatewayEndpoints(scope: Construct, network: NetworkConfig): void {
  const { vpcId, routeTableIds } = network;
  for (const service of endpointsToCreate(network).filter(isGateway)) {
    new CfnVPCEndpoint(scope, service, {
      vpcId,
      serviceName: serviceName(scope, service),
      vpcEndpointType: "Gateway",
      routeTableIds,
    });
  }
}
