import type { Command } from "commander";
import { isTiedTo } from "#core/access/operator-facts";
import { recordKey, type SourceRecord } from "#core/facts/facts";
import { normalLogin } from "#core/facts/statement";
import { linkOf } from "#core/people/matching";
import { blockText, leaveOf, type Person } from "#core/people/people";
import { loadPeople } from "#lib/flows/load-people";
import type { Survey } from "#lib/flows/survey-clusters";
import { unique } from "#lib/general/collections";
import { readRecords } from "#lib/stores/records";
import { changeCommand, type Options } from "../command.ts";
import { Deployment } from "../deployment/deployment.ts";
import { unknownPerson } from "../deployment/nearest-logins.ts";
import { accountsOf, findPerson } from "../deployment/who.ts";
import { plain, print, urgent } from "../terminal/output.ts";

type LinkOptions = Options & { source: string; id: string; undo?: boolean };

export function register(program: Command): void {
  changeCommand(
    program,
    "link <who>",
    "Match a source's record to this person, who keeps their login.",
    "link asilva@example.com --source hr --id E1001 --env dev",
  )
    .requiredOption("--source <name>", "the source that has the record")
    .requiredOption("--id <id>", "the record's id there, or its address if it has no id")
    .option("--undo", "split the record from this person, however they were matched")
    .action(link);
}

async function link(who: string, options: LinkOptions): Promise<void> {
  const deployment = Deployment.open(options);
  const { config, stores } = deployment;
  const record = await requireRecord(deployment, options);
  const key = recordKey(record);
  const people = await loadPeople(
    stores.table,
    config,
    { names: [normalLogin(who)], records: [key] },
    Date.now(),
  );
  const person = findPerson(people, who);
  if (!person?.login) throw await unknownPerson(stores.table, config, who);
  const { login } = person;
  const named = `${options.source} ${options.id}`;
  const earlier = linkOf(record)?.person;
  const linkedTo =
    options.undo && earlier !== undefined && person.records.includes(earlier) ? earlier : undefined;
  if (options.undo && linkedTo === undefined) {
    if (!isTiedTo(people, person, key)) throw new Error(`${named} is not linked to ${login}.`);
    await deployment.require("splits");
  }
  const own = person.records.find((one) => one !== key);
  if (own === undefined) throw new Error(`${named} is the only record of ${login}.`);

  const linked = !options.undo;
  const theirs = linkedTo ?? own;
  await deployment.change({ command: "link", record: key, login, person: theirs, linked });
  const survey = await deployment.surveyUntil(
    [login],
    (now) => stillToGo(now, login, "reachable").length === 0,
  );
  const remaining = stillToGo(survey, login, "all");
  const after = findPerson(survey.people, login);
  print(options, { login, source: options.source, id: options.id, linked, remaining }, () => {
    const text = plain(
      `${named} is ${linked ? "" : "no longer linked to "}${login}. ${outcome(after, remaining)}`,
    );
    return remaining.length > 0 ? urgent(text) : text;
  });
  if (remaining.length > 0) process.exitCode = 1;
}

async function requireRecord({ stores }: Deployment, { source, id }: LinkOptions): Promise<SourceRecord> {
  const keys = [
    recordKey({ source, id }),
    recordKey({ source, login: normalLogin(id) }),
    recordKey({ source, login: id }),
  ];
  const { records } = await readRecords(stores.table, { keys });
  const record = records.find((one) => one.id !== undefined) ?? records[0];
  if (!record)
    throw new Error(`${source} has sent no record with the id ${id}. Letter case and leading zeros count.`);
  return record;
}

/** The clusters on which the person has an account that should go. */
function stillToGo(survey: Survey, login: string, among: "all" | "reachable"): string[] {
  const down = survey.clusters.filter(({ problem }) => problem).map(({ cluster }) => cluster);
  const going = accountsOf(survey, login).filter(({ plan }) => plan.step.do === "remove");
  return unique(going.map(({ cluster }) => cluster)).filter(
    (cluster) => among === "all" || !down.includes(cluster),
  );
}

function outcome(person: Person | undefined, remaining: string[]): string {
  const leave = leaveOf(person);
  if (remaining.length > 0) return `An account that should go is still on ${remaining.join(", ")}.`;
  if (leave) return `They have no managed account left: ${blockText(leave)}.`;
  return `Their sources are ${person?.sources.map(({ source }) => source).join(", ")}.`;
}
