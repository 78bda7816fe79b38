import { defineConfig } from "vitest/config";

export default defineConfig({
  ssr: { resolve: { conditions: ["element-access-source"] } },
  test: {
    include: ["test/**/*.test.ts"],
    // These only bound a hang. No test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    env: { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: "true" },
  },
});
