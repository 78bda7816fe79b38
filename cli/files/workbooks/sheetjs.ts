import { createRequire } from "node:module";

// It is slow to load, and most calls open no workbook.
let loaded: typeof import("@e965/xlsx") | undefined;

export function sheetJs(): typeof import("@e965/xlsx") {
  loaded ??= createRequire(import.meta.url)("@e965/xlsx") as typeof import("@e965/xlsx");
  return loaded;
}
