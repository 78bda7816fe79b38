export type { Config } from "#core/environment/config";
export { ElementAccess, type ElementAccessProps, ElementAccessStack } from "./element-access.ts";
export { environmentPath, loadEnvironment } from "./environment-file.ts";
