import { App, Stack } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import { ElementAccess, loadEnvironment } from "element-access";

const config = loadEnvironment("environments/dev.yaml");
const stack = new Stack(new App(), "storage-tools", { env: config.aws });
const access = new ElementAccess(stack, "Access", { config });

const relay = new Role(stack, "Relay", { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
access.eventsQueue.grantSendMessages(relay);
