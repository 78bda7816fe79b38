import { OktaApp } from "./okta-sign-in.ts";
import { BadCursor, BrokenPage, type DirectoryFault, type Group, StandIn, type User } from "./stand-in.ts";
import { Refusal, type Tls, type WebReply, type WebRequest, WebServer } from "./web-server.ts";

const STATUSES = { active: "ACTIVE", suspended: "SUSPENDED", left: "DEPROVISIONED", staged: "STAGED" };

const refusal = (status: number, errorCode: string, errorSummary: string, headers = {}): Refusal =>
  new Refusal(status, { errorCode, errorSummary, errorLink: errorCode, errorCauses: [] }, headers);

function required<Found>(found: Found | undefined, id: string): Found {
  if (found) return found;
  throw refusal(404, "E0000007", `Not found: ${id}`);
}

function userJson({ id, status, login, name, employeeId, raw }: User): object {
  const [firstName = null, ...rest] = name?.split(" ") ?? [];
  const profile = {
    login,
    email: login,
    firstName,
    lastName: rest.join(" ") || null,
    employeeNumber: employeeId,
  };
  return { id, status: STATUSES[status], profile, ...raw };
}

const groupJson = ({ id, name }: Group): object => ({
  id,
  type: "OKTA_GROUP",
  objectClass: ["okta:user_group"],
  profile: { name, description: null },
});

/** The part of Okta's management API that reads users and groups. */
export class OktaStandIn extends StandIn {
  readonly app = new OktaApp();
  /** Where links to the next page lead, if not here. */
  linkOrigin?: string;
  readonly #server: WebServer;

  constructor(tls: Tls) {
    super();
    this.#server = new WebServer(tls, (request) => this.#answer(request));
  }

  get url(): string {
    return this.#server.origin;
  }

  override async setFault(fault: DirectoryFault): Promise<void> {
    await super.setFault(fault);
    await (fault === "down" ? this.#server.stop() : this.#server.start());
  }

  protected isGroupId(text: string): boolean {
    return /^00g[A-Za-z0-9]{17}$/.test(text);
  }

  protected groupIdFrom(digits: string): string {
    return `00g${digits.slice(0, 8).toUpperCase()}${digits.slice(8, 17)}`;
  }

  async #answer(request: WebRequest): Promise<WebReply> {
    const { method, url } = request;
    const until = await this.admit(url.pathname + url.search, (now) => (Math.floor(now / 1000) + 1) * 1000);
    if (until) {
      const headers = {
        date: new Date().toUTCString(),
        "x-rate-limit-remaining": 0,
        "x-rate-limit-reset": until / 1000,
      };
      throw refusal(429, "E0000047", "Too many requests.", headers);
    }
    if (method === "POST" && url.pathname === "/oauth2/v1/token") return this.app.issueToken(request);

    const [, kind, id, part] =
      /^\/api\/v1\/(groups|users)(?:\/([^/]+)(?:\/(\w+))?)?$/.exec(url.pathname) ?? [];
    if (method !== "GET" || !kind) throw refusal(405, "E0000022", "The stand-in does not serve this call.");
    this.app.authorize(request, `okta.${kind}.read`);
    if (!this.app.hasAdminRole) throw refusal(403, "E0000006", "The app's admin roles do not allow this.");
    return this.#read(url, [kind, id && "ID", part].filter(Boolean).join("/"), decodeURIComponent(id ?? ""));
  }

  #read(url: URL, route: string, id: string): WebReply {
    const group = (): Group => required(this.groups.get(id), id);
    const user = (): User => required(this.userWithId(id) ?? this.userCalled(id), id);
    switch (route) {
      case "groups":
        return this.#list(url, this.#search(url.searchParams.get("search")), groupJson);
      case "groups/ID":
        return { status: 200, body: groupJson(group()) };
      case "groups/ID/users":
        return this.#list(url, this.membersOf(group()), userJson);
      case "users/ID":
        return { status: 200, body: userJson(user()) };
      case "users/ID/groups":
        return this.#list(url, this.groupsOf(user()), groupJson);
      default:
        throw refusal(405, "E0000022", "The stand-in does not serve this call.");
    }
  }

  #search(expression: string | null): Group[] {
    if (expression === null) return [...this.groups.values()];
    const name = /^profile\.name eq "((?:[^"\\]|\\.)*)"$/.exec(expression)?.[1];
    if (name === undefined) throw refusal(400, "E0000031", "Invalid search criteria.");
    return this.groupsCalled(name.replace(/\\(.)/g, "$1"));
  }

  #list<Item extends { id: string }>(url: URL, all: Item[], json: (item: Item) => object): WebReply {
    const limit = Number(url.searchParams.get("limit") ?? 200);
    if (!Number.isInteger(limit) || limit < 1) throw refusal(400, "E0000001", "Invalid limit.");
    try {
      const { items, next } = this.page(all, url.searchParams.get("after"), limit);
      const link = [`<${url}>; rel="self"`];
      if (next) {
        const following = new URL(url.pathname + url.search, this.linkOrigin ?? url);
        following.searchParams.set("after", next);
        link.push(`<${following}>; rel="next"`);
      }
      return { status: 200, body: items.map(json), headers: { link } };
    } catch (error) {
      if (error instanceof BadCursor) throw refusal(400, "E0000001", "Invalid after.");
      throw error instanceof BrokenPage ? refusal(500, "E0000009", "Internal Server Error") : error;
    }
  }
}
