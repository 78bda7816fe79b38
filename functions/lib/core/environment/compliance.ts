import * as z from "zod";

const BANNER_LIMIT = 4096;
/** In the message of a file that is invalid for this reason, which has an alarm of its own. */
export const TOO_LONG = `a banner holds at most ${BANNER_LIMIT} characters`;

export const bannerText = z.string().superRefine((text, context) => {
  const { length } = [...text];
  const problem =
    length > BANNER_LIMIT
      ? `is too long at ${length} characters: ${TOO_LONG}`
      : /[^\P{Cc}\n\r\t]/u.test(text) && "holds control characters, so it is probably not a text file";
  if (problem) context.addIssue({ code: "custom", message: problem });
});

const setting = z.strictObject({ text: bannerText.optional(), enabled: z.boolean().optional() });

export type Setting = z.output<typeof setting>;

const shape = z.strictObject({
  version: z.literal(1).default(1),
  banner: setting.optional(),
  clusters: z.record(z.string(), setting).default({}),
});

export type Compliance = z.output<typeof shape>;

export const complianceSchema = shape.superRefine((file, context) => {
  const paths = [["banner"], ...Object.keys(file.clusters).map((name) => ["clusters", name])];
  for (const path of paths) {
    const wanted = bannerFor(file, path[1] ?? "");
    if (wanted?.enabled && !wanted.banner?.trim()) {
      context.addIssue({ code: "custom", path, message: "is enabled but has no text" });
    }
  }
});

/** What a cluster should show. With no `banner`, its text is left as it is; with nothing, all of it. */
export function bannerFor(
  file: Compliance,
  cluster: string,
): { banner?: string; enabled: boolean } | undefined {
  const { text, enabled } = {
    ...file.banner,
    ...(Object.hasOwn(file.clusters, cluster) && file.clusters[cluster]),
  };
  return text === undefined && enabled === undefined ? undefined : { banner: text, enabled: enabled ?? true };
}

export interface BannerReport {
  file: "missing" | "valid" | "invalid";
  problems: string[];
  clusters: {
    cluster: string;
    state: "matches" | "differs" | "written" | "unmanaged" | "failed";
    enabled?: boolean;
    text?: string;
    problem?: string;
  }[];
}

/** What is wrong with the compliance file, or with a cluster's banner. */
export const bannerProblems = ({
  problems,
  clusters,
}: BannerReport): { cluster?: string; problem: string }[] => [
  ...problems.map((problem) => ({ problem })),
  ...clusters.flatMap(({ cluster, state, problem }) => {
    if (state === "differs")
      return { cluster, problem: `${cluster}: the banner differs from the compliance file` };
    return problem ? { cluster, problem } : [];
  }),
];
