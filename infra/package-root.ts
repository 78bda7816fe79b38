import { createRequire } from "node:module";
import { dirname } from "node:path";

/** Resolved by the package's own name, which works from the source, from dist/ and from node_modules. */
export const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve("element-access/package.json"));
