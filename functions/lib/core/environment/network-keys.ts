import * as z from "zod";
import { matching } from "./value-types.ts";

const ENDPOINT_SERVICES = ["secretsmanager", "sqs", "s3", "dynamodb"] as const;
type EndpointService = (typeof ENDPOINT_SERVICES)[number];

export const networkKeys = z.strictObject({
  vpcId: matching(/^vpc-[0-9a-f]+$/, "a VPC id"),
  subnetIds: z.array(matching(/^subnet-[0-9a-f]+$/, "a subnet id")).min(1),
  securityGroupIds: z
    .array(matching(/^sg-[0-9a-f]+$/, "a security group id"))
    .optional()
    .describe("The functions' security groups. Default: a new one."),
  routeTableIds: z
    .array(matching(/^rtb-[0-9a-f]+$/, "a route table id"))
    .optional()
    .describe("The subnets' route tables, which the S3 and DynamoDB endpoints need."),
  createEndpoints: z
    .union([z.boolean(), z.array(z.enum(ENDPOINT_SERVICES))], {
      error: `must be true, false, or a list from ${ENDPOINT_SERVICES.join(", ")}`,
    })
    .default(false)
    .describe("`true` creates all four VPC endpoints, and a list only those named."),
});

/** These are routes in the subnets' route tables. The others are addresses in the subnets. */
export const isGateway = (service: EndpointService): boolean => service === "s3" || service === "dynamodb";

export function endpointsToCreate({ createEndpoints }: z.output<typeof networkKeys>): EndpointService[] {
  const wanted = createEndpoints === true ? ENDPOINT_SERVICES : createEndpoints || [];
  return ENDPOINT_SERVICES.filter((service) => wanted.includes(service));
}
