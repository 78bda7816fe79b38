import { EntraApp } from "./entra-sign-in.ts";
import {
  BadCursor,
  BrokenPage,
  type DirectoryFault,
  type Group,
  GUID,
  guidFrom,
  StandIn,
  type User,
} from "./stand-in.ts";
import { Refusal, type Tls, type WebReply, type WebRequest, WebServer } from "./web-server.ts";

const READS_USERS = "User.Read.All";
const READS_GROUPS = "GroupMember.Read.All";
/** What Graph gives when a call has no `$select`. */
const DEFAULT_FIELDS = ["id", "displayName", "userPrincipalName", "mail"];
const MOST_PER_PAGE = 999;

type DirectoryObject = User | Group;

interface Call {
  url: URL;
  permissions: string[];
}

const refusal = (status: number, code: string, message: string, headers = {}): Refusal =>
  new Refusal(status, { error: { code, message } }, headers);
const unsupported = (): Refusal =>
  refusal(400, "Request_UnsupportedQuery", "The stand-in does not serve this query.");
const isUser = (object: DirectoryObject): object is User => "login" in object;

function required<Found>(found: Found | undefined, id: string): Found {
  if (found) return found;
  throw refusal(404, "Request_ResourceNotFound", `Resource '${id}' does not exist.`);
}

function fieldsOf(object: DirectoryObject): Record<string, unknown> {
  if (!isUser(object)) return { id: object.id, displayName: object.name, mail: null };
  return {
    id: object.id,
    userPrincipalName: object.login,
    displayName: object.name ?? null,
    mail: object.login,
    accountEnabled: object.status === "active",
    employeeId: object.employeeId ?? null,
    onPremisesDistinguishedName: null,
    ...object.raw,
  };
}

/** Of a kind of object that the app may not read, Graph gives the id, and null for the rest. */
function json(object: DirectoryObject, { url, permissions }: Call): object {
  const selected = url.searchParams.get("$select")?.split(",") ?? DEFAULT_FIELDS;
  const mayRead = permissions.includes(isUser(object) ? READS_USERS : READS_GROUPS);
  const fields = Object.entries(fieldsOf(object)).filter(([name]) => selected.includes(name));
  return Object.fromEntries(fields.map(([name, value]) => [name, mayRead || name === "id" ? value : null]));
}

const typedJson = (object: DirectoryObject, call: Call): object => ({
  "@odata.type": `#microsoft.graph.${isUser(object) ? "user" : "group"}`,
  ...json(object, call),
});

/** The values that a filter of the form `a eq 'x' or b eq 'y'` asks for. */
function valuesIn(url: URL, fields: string[]): string[] {
  const filter = url.searchParams.get("$filter") ?? "";
  const terms = [...filter.matchAll(/(\w+) eq '((?:[^']|'')*)'/g)];
  const isWhole = terms.length > 0 && terms.map(([term]) => term).join(" or ") === filter;
  if (!isWhole || terms.some(([, field = ""]) => !fields.includes(field))) throw unsupported();
  return terms.map(([, , value = ""]) => value.replaceAll("''", "'"));
}

/** A group, and those within it at any depth. */
function withNested(group: Group): Group[] {
  const reached = new Set([group]);
  for (const each of reached) for (const inner of each.nested) reached.add(inner);
  return [...reached];
}

/** Microsoft's token endpoint, and the part of Graph that reads users and groups. */
export class EntraStandIn extends StandIn {
  readonly app = new EntraApp();
  readonly #login: WebServer;
  readonly #graph: WebServer;

  constructor(tls: Tls) {
    super();
    this.#login = new WebServer(tls, async (request) => {
      await this.#admit(request);
      return this.app.issueToken(request, this.#graph.origin);
    });
    this.#graph = new WebServer(tls, (request) => this.#answer(request));
  }

  get endpoints(): { login: string; graph: string } {
    return { login: this.#login.origin, graph: this.#graph.origin };
  }

  override async setFault(fault: DirectoryFault): Promise<void> {
    await super.setFault(fault);
    for (const server of [this.#login, this.#graph])
      await (fault === "down" ? server.stop() : server.start());
  }

  protected isGroupId(text: string): boolean {
    return GUID.test(text);
  }

  protected groupIdFrom(digits: string): string {
    return guidFrom(digits);
  }

  async #admit({ url }: WebRequest): Promise<void> {
    if (await this.admit(url.pathname + url.search, (now) => now + 1000)) {
      throw refusal(429, "TooManyRequests", "Too many requests.", { "retry-after": "1" });
    }
  }

  async #answer(request: WebRequest): Promise<WebReply> {
    await this.#admit(request);
    const { method, url } = request;
    const permissions = this.app.permissionsOf(request);
    if (!permissions) throw refusal(401, "InvalidAuthenticationToken", "The access token is not valid.");
    const [, kind, id, part] = /^\/v1\.0\/(groups|users)(?:\/([^/]+)(?:\/(\w+))?)?$/.exec(url.pathname) ?? [];
    if (method !== "GET" || !kind) throw unsupported();
    if (!permissions.includes(kind === "users" ? READS_USERS : READS_GROUPS)) {
      throw refusal(403, "Authorization_RequestDenied", "Insufficient privileges to complete the operation.");
    }
    const route = [kind, id && "ID", part].filter(Boolean).join("/");
    return { status: 200, body: this.#read({ url, permissions }, route, decodeURIComponent(id ?? "")) };
  }

  #read(call: Call, route: string, id: string): object {
    const group = (): Group => required(this.groups.get(id), id);
    const user = (): User => required(this.userWithId(id) ?? this.userCalled(id), id);
    switch (route) {
      case "groups": {
        const found = valuesIn(call.url, ["displayName"]).flatMap((name) => this.groupsCalled(name));
        return this.#list(call, found, json);
      }
      case "groups/ID":
        return json(group(), call);
      case "groups/ID/transitiveMembers": {
        const groups = withNested(group());
        return this.#list(
          call,
          [...groups.slice(1), ...groups.flatMap((one) => this.membersOf(one))],
          typedJson,
        );
      }
      case "users": {
        const logins = valuesIn(call.url, ["userPrincipalName", "mail"]);
        return this.#list(
          call,
          logins.flatMap((login) => this.userCalled(login) ?? []),
          json,
        );
      }
      case "users/ID":
        return json(user(), call);
      case "users/ID/transitiveMemberOf": {
        const direct = this.groupsOf(user());
        const all = [...this.groups.values()].filter((one) =>
          withNested(one).some((inner) => direct.includes(inner)),
        );
        return this.#list(call, all, typedJson);
      }
      default:
        throw unsupported();
    }
  }

  #list(call: Call, all: DirectoryObject[], shown: typeof json): object {
    const top = Number(call.url.searchParams.get("$top") ?? 100);
    if (!Number.isInteger(top) || top < 1 || top > MOST_PER_PAGE) throw unsupported();
    try {
      const { items, next } = this.page([...new Set(all)], call.url.searchParams.get("$skiptoken"), top);
      const following = `${call.url.href.replace(/&\$skiptoken=.*/, "")}${call.url.search ? "" : "?"}&$skiptoken=${next}`;
      return { "@odata.nextLink": next && following, value: items.map((item) => shown(item, call)) };
    } catch (error) {
      if (error instanceof BadCursor)
        throw refusal(400, "Request_BadRequest", "The page token is not valid.");
      throw error instanceof BrokenPage ? refusal(503, "serviceNotAvailable", "Service unavailable.") : error;
    }
  }
}
