import * as z from "zod";
import { matching } from "./value-types.ts";

export const networkKeys = z.strictObject({
  vpcId: matching(/^vpc-[0-9a-f]+$/, "a VPC id"),
  subnetIds: z.array(matching(/^subnet-[0-9a-f]+$/, "a subnet id")).min(1),
  securityGroupIds: z.array(matching(/^sg-[0-9a-f]+$/, "a security group id")).optional(),
  routeTableIds: z.array(matching(/^rtb-[0-9a-f]+$/, "a route table id")).optional(),
  createEndpoints: z.boolean().default(false).describe("Creates the four VPC endpoints."),
});
