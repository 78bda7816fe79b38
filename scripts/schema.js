// Writes the JSON Schema that gives editors completion for environment files.
import { writeFileSync } from "node:fs";
import * as z from "zod";
import { configSchema } from "../dist/functions/lib/core/environment/config.js";

const schema = z.toJSONSchema(configSchema, { io: "input", target: "draft-7" });
writeFileSync("docs/environment.schema.json", JSON.stringify(schema, null, 2));
