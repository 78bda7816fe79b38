export type { Config } from "../functions/lib/core/config.ts";
export { ElementAccess, type ElementAccessProps, ElementAccessStack } from "./element-access.ts";
export { environmentPath, loadEnvironment } from "./environment-file.ts";
