import type { Check } from "./assumption.ts";
import { ensure } from "./ensure.ts";
import { refusal } from "./trial.ts";

const TEXT = 'element-access is checking this cluster.\n\n  Lines, "quotes", <marks> & accents: § é ü.\n';

export const READ_BANNER: Check = {
  id: "banner-read",
  about: "The banner can be read",
  kind: "vital",
  async run({ client }) {
    const { banner, enabled } = await client.getBanner();
    return `${[...banner].length} characters, ${enabled ? "enabled" : "disabled"}`;
  },
};

export const BANNER_WRITES: Check[] = [
  {
    id: "banner-set",
    about: "A banner is kept exactly as it was sent",
    kind: "vital",
    async run(trial) {
      const { banner, enabled } = await trial.setBanner({ banner: TEXT, enabled: true });
      ensure(banner === TEXT, `it came back as ${JSON.stringify(banner)}`);
      ensure(enabled, "it is not enabled");
    },
  },
  {
    id: "banner-disabled",
    about: "A disabled banner keeps its text",
    kind: "minor",
    async run(trial) {
      const before = await trial.client.getBanner();
      const { banner, enabled } = await trial.setBanner({ enabled: false });
      ensure(!enabled, "it is still enabled");
      ensure(banner === before.banner, "the text changed");
    },
  },
  {
    id: "banner-size",
    about: "A banner holds 4,096 characters, not only bytes",
    kind: "vital",
    async run(trial) {
      const longest = "é".repeat(4096);
      const { banner } = await trial.setBanner({ banner: longest, enabled: false });
      ensure(banner === longest, `${[...banner].length} came back`);
      const name = await refusal(trial.setBanner({ banner: `${longest}.` }));
      return name ? `4,097 are refused with ${name}` : "4,097 fit too";
    },
  },
];
