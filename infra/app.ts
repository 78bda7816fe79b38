import { App } from "aws-cdk-lib";
import { ElementAccessStack, environmentPath, loadEnvironment } from "./index.ts";

const app = new App();
const name = app.node.tryGetContext("env");
const file = app.node.tryGetContext("config");
try {
  if (Boolean(name) === Boolean(file))
    throw new Error("Name one environment: -c env=NAME or -c config=FILE.");
  new ElementAccessStack(app, loadEnvironment(file || environmentPath(name)));
} catch (error) {
  console.error((error as Error).message);
  process.exit(1);
}
