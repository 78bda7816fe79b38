// Audit entries as events of the Open Cybersecurity Schema Framework, in its category Identity & Access Management.
import type { Config } from "#core/environment/config";
import { stackName } from "#core/environment/names";
import type { StoredEntry } from "#lib/stores/audit";

const VERSION = "1.6.0";

type Named = [id: number, name: string];

const ACCOUNT_CHANGE: Named = [3001, "Account Change"];
const USER_ACCESS_MANAGEMENT: Named = [3005, "User Access Management"];
const OTHER = 99;

/** Any other action is an account change of the activity Other, under its own name. */
const ACCOUNT_ACTIVITIES: Partial<Record<StoredEntry["action"], Named>> = {
  created: [1, "Create"],
  unrevoked: [2, "Enable"],
  rotated: [3, "Password Change"],
  "password-reset": [4, "Password Reset"],
  revoked: [5, "Disable"],
  removed: [6, "Delete"],
};

/** A change that both gives and takes access is one event, for what it gives. `unmapped` has both lists. */
function classify({ action, before = [], access = [] }: StoredEntry): {
  kind: Named;
  activity: Named;
  privileges?: string[];
} {
  const gained = access.filter((one) => !before.includes(one));
  const lost = before.filter((one) => !access.includes(one));
  const isChange = action === "changed" || action === "adopted";
  if (isChange && gained.length > 0)
    return { kind: USER_ACCESS_MANAGEMENT, activity: [1, "Assign Privileges"], privileges: gained };
  if (isChange && lost.length > 0)
    return { kind: USER_ACCESS_MANAGEMENT, activity: [2, "Revoke Privileges"], privileges: lost };
  return { kind: ACCOUNT_CHANGE, activity: ACCOUNT_ACTIVITIES[action] ?? [OTHER, action] };
}

export function ocsfEvent(config: Config, entry: StoredEntry): object {
  const { id, at, login, why, cause, ...rest } = entry;
  const { kind, activity, privileges } = classify(entry);
  const actor = cause.by || cause.caller ? { user: { name: cause.by, uid: cause.caller } } : undefined;
  return {
    category_uid: 3,
    category_name: "Identity & Access Management",
    class_uid: kind[0],
    class_name: kind[1],
    activity_id: activity[0],
    activity_name: activity[1],
    type_uid: kind[0] * 100 + activity[0],
    time: at,
    severity_id: 1,
    status_id: 1,
    message: why,
    metadata: {
      version: VERSION,
      uid: id,
      product: { name: "element-access" },
      log_name: stackName(config),
      correlation_uid: cause.eventId,
    },
    // The class demands a user. An entry about nobody, such as a banner's, names the service account.
    user: { name: entry.username ?? login ?? stackName(config), uid: login },
    actor: actor ?? { app_name: "element-access" },
    privileges,
    resources: privileges && entry.cluster ? [{ name: entry.cluster, type: "Element cluster" }] : undefined,
    unmapped: { ...rest, cause },
  };
}
