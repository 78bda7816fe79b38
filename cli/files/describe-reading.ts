import type { Group, Reading, Statement } from "#core/facts/statement";

export const isoTime = (time: number): string => new Date(time).toISOString().replace(".000Z", "Z");

const groupText = ({ id, name }: Group): string => (id && name ? `${name} (${id})` : String(name ?? id));

/** An entry's facts in words, or the reason why it has none. */
export function describeReading(reading: Reading): string {
  if (reading.outcome !== "applied") return reading.reason;
  if ("deletion" in reading) return `group ${groupText(reading.deletion.group)} is deleted`;
  return factsOf(reading.statement).join("; ") || "login only";
}

function factsOf(statement: Statement): string[] {
  const { status, name, department, groups, membership, absent } = statement;
  const date = (time: number | null | undefined, verb: string, none?: string): string | undefined => {
    if (time === null) return none;
    return time === undefined ? undefined : `${verb} ${isoTime(time)}`;
  };
  return [
    status,
    absent && "absent from a complete roster",
    name && `name ${name}`,
    department === null ? "no department" : department && `department ${department}`,
    groups && (groups.length > 0 ? `groups ${groups.map(groupText).join(", ")}` : "no groups"),
    membership && `${membership.member ? "in" : "not in"} ${groupText(membership)}`,
    date(statement.startAt, "starts", "no start date"),
    date(statement.endAt, "ends", "no end date"),
    date(statement.effectiveAt, "takes effect", "replaces any pending date"),
    date(statement.expiresAt, "expires"),
  ].filter((fact) => fact !== undefined);
}
