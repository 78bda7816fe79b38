import * as z from "zod";
import type { FirstAdmin } from "#core/access/account";
import type { BannerReport } from "#core/environment/compliance";
import { ItemKind, keySchema, ListedKind } from "./item-kind.ts";
import type { Table } from "./table.ts";

const cursor = keySchema.optional();

const STATE_SCHEMAS = {
  /** The policy for which everyone has been read, or is being read up to `cursor`. */
  policy: z.object({ digest: z.string().optional(), cursor }),
  /** Every record has been indexed, or is being indexed up to `cursor`. */
  filing: z.object({ cursor, heard: z.array(z.tuple([z.string(), z.number()])) }),
  /** Each audit entry up to this key can be found by its person. */
  "audit-index": z.object({ upTo: z.string() }),
  sweep: z.object({ at: z.number(), errors: z.array(z.string()) }),
};

type StateName = keyof typeof STATE_SCHEMAS;
type State<Name extends StateName> = z.output<(typeof STATE_SCHEMAS)[Name]>;

const stateKind = <Name extends StateName>(name: Name): ItemKind<Name, State<Name>> =>
  new ItemKind(STATE_SCHEMAS[name] as z.ZodType as z.ZodType<State<Name>>, (sk) => ({ pk: "state", sk }));

export const readState = async <Name extends StateName>(
  table: Table,
  name: Name,
): Promise<State<Name> | undefined> => (await stateKind(name).get(table, name))?.data;

export async function writeState<Name extends StateName>(
  table: Table,
  name: Name,
  state: State<Name>,
): Promise<void> {
  await stateKind(name).put(table, name, state);
}

const FIRST_ADMINS_PREFIX = "first-admins#";
const FIRST_ADMINS = new ListedKind(z.array(z.object({ clusterAdminID: z.number(), username: z.string() })), {
  pk: "state",
  prefix: FIRST_ADMINS_PREFIX,
  sk: (cluster: string) => cluster,
});

/** For each cluster that has been swept, who could make admins at that first sweep. */
export async function readFirstAdmins(table: Table): Promise<Map<string, FirstAdmin[]>> {
  const items = await FIRST_ADMINS.list(table);
  return new Map(items.map(({ sk, data }) => [sk.slice(FIRST_ADMINS_PREFIX.length), data]));
}

/** Only the first write for a cluster counts. */
export async function writeFirstAdmins(table: Table, cluster: string, admins: FirstAdmin[]): Promise<void> {
  await FIRST_ADMINS.put(table, cluster, admins, null);
}

const bannerSchema: z.ZodType<BannerReport> = z.object({
  file: z.enum(["missing", "valid", "invalid"]),
  problems: z.array(z.string()),
  clusters: z.array(
    z.object({
      cluster: z.string(),
      state: z.enum(["matches", "differs", "written", "unmanaged", "failed"]),
      problem: z.string().optional(),
    }),
  ),
});

/** How the banner function's last run went, without the banners' texts. */
const BANNER = new ItemKind(bannerSchema, (_: null) => ({ pk: "banner", sk: "-" }));

export const readBannerReport = async (table: Table): Promise<BannerReport | undefined> =>
  (await BANNER.get(table, null))?.data;

export async function writeBannerReport(table: Table, report: BannerReport): Promise<void> {
  await BANNER.put(table, null, { ...report, clusters: report.clusters.map(({ text, ...rest }) => rest) });
}
