import type { Condition, Config, Role } from "./config.ts";

/** Every condition of a role: who has it, who may ask for it, and who may approve. */
export const conditionsOf = ({ when, onRequest }: Role): Condition[] =>
  onRequest ? [...when, ...onRequest.from, ...(onRequest.approvers ?? [])] : when;

export const groupsOf = (role: Role): string[] => conditionsOf(role).flatMap(({ group }) => group ?? []);

export const conditionsText = (conditions: Condition[]): string =>
  conditions
    .map(({ group, department }) =>
      [group && `group ${group}`, department && `department ${department}`].filter(Boolean).join(" and "),
    )
    .join(", or ");

export const hasRequests = ({ roles }: Pick<Config, "roles">): boolean =>
  Object.values(roles).some(({ onRequest }) => onRequest);

/** `name` may be anyone's text. */
export const roleNamed = ({ roles }: Config, name: string): Role | undefined =>
  Object.hasOwn(roles, name) ? roles[name] : undefined;
