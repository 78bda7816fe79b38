import {
  DescribeGroupCommand,
  DescribeUserCommand,
  GetGroupIdCommand,
  GetUserIdCommand,
  IdentitystoreClient,
  ListGroupMembershipsCommand,
  ListGroupMembershipsForMemberCommand,
  ResourceNotFoundException,
  ThrottlingException,
} from "@aws-sdk/client-identitystore";
import type { IdentityCenterConfig } from "#core/environment/directory-keys";
import { mapLimited } from "#lib/general/collections";
import { messageOf } from "#lib/general/error-message";
import { fieldsOf } from "#lib/sources/values";
import { type Directory, type DirectoryGroup, type FoundUser, type User, userOf } from "./directory.ts";
import { type RetryPolicy, TransientError } from "./retry-policy.ts";

const ID = /^([0-9a-f]{10}-)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const ENTERPRISE = "aws:identitystore:enterprise";
const STATUSES = new Map<unknown, User["status"]>([
  ["ENABLED", "active"],
  ["DISABLED", "suspended"],
]);
const AT_ONCE = 4;

function explained(error: Error & { $fault?: string }): Error {
  const message = `The identity store gave ${error.name}: ${messageOf(error).replace(/\.?$/, ".")}`;
  if (error instanceof ThrottlingException)
    return new TransientError(message, (error.RetryAfterSeconds || 1) * 1000);
  return error.$fault === "client" ? new Error(message, { cause: error }) : new TransientError(message);
}

/** A store that is missing gives the same exception as a user who is. */
const unlessNo =
  (type: "USER" | "GROUP") =>
  (error: Error): undefined => {
    if (error.cause instanceof ResourceNotFoundException && error.cause.ResourceType === type) return;
    throw error;
  };

const unique = (AttributePath: string, AttributeValue: string) => ({
  AlternateIdentifier: { UniqueAttribute: { AttributePath, AttributeValue } },
});

async function everyPage<Item>(
  read: (NextToken?: string) => Promise<{ GroupMemberships?: Item[]; NextToken?: string }>,
): Promise<Item[]> {
  const items: Item[] = [];
  let token: string | undefined;
  do {
    const { GroupMemberships, NextToken } = await read(token);
    if (!GroupMemberships) throw new Error("The identity store's reply has no list of memberships.");
    items.push(...GroupMemberships);
    token = NextToken;
  } while (token);
  return items;
}

export class IdentityCenter implements Directory {
  readonly #client: IdentitystoreClient;
  readonly #store: { IdentityStoreId: string };
  readonly #retryPolicy: RetryPolicy;
  /** A list of members has only ids, and one user may be in several. */
  readonly #users = new Map<string, Promise<FoundUser | undefined>>();

  constructor({ identityStoreId, region }: IdentityCenterConfig, retryPolicy: RetryPolicy) {
    // The SDK's own retries would not wait for as long as the store asks.
    this.#client = new IdentitystoreClient({ region, maxAttempts: 1 });
    this.#store = { IdentityStoreId: identityStoreId };
    this.#retryPolicy = retryPolicy;
  }

  #call<Reply>(send: (options: { abortSignal: AbortSignal }) => Promise<Reply>): Promise<Reply> {
    return this.#retryPolicy.call((abortSignal) =>
      send({ abortSignal }).catch((error) => Promise.reject(explained(error))),
    );
  }

  isGroupId(text: string): boolean {
    return ID.test(text);
  }

  async group(id: string): Promise<DirectoryGroup | undefined> {
    const command = new DescribeGroupCommand({ ...this.#store, GroupId: id });
    const found = await this.#call((options) => this.#client.send(command, options)).catch(unlessNo("GROUP"));
    return found && { id: found.GroupId ?? id, name: found.DisplayName ?? id };
  }

  async groupsCalled(name: string): Promise<DirectoryGroup[]> {
    const command = new GetGroupIdCommand({ ...this.#store, ...unique("displayName", name) });
    const found = await this.#call((options) => this.#client.send(command, options)).catch(unlessNo("GROUP"));
    return found?.GroupId ? [{ id: found.GroupId, name }] : [];
  }

  async members(GroupId: string): Promise<FoundUser[]> {
    const memberships = await everyPage((NextToken) => {
      const command = new ListGroupMembershipsCommand({
        ...this.#store,
        GroupId,
        MaxResults: 100,
        NextToken,
      });
      return this.#call((options) => this.#client.send(command, options));
    });
    const ids = memberships.flatMap(({ MemberId }) => MemberId?.UserId ?? []);
    return (await mapLimited(ids, AT_ONCE, (id) => this.user(id))).flatMap((user) => user ?? []);
  }

  user(id: string): Promise<FoundUser | undefined> {
    if (!this.#users.has(id)) this.#users.set(id, this.#describe(id));
    return this.#users.get(id) as Promise<FoundUser | undefined>;
  }

  async #describe(id: string): Promise<FoundUser | undefined> {
    const command = new DescribeUserCommand({ ...this.#store, UserId: id, Extensions: [ENTERPRISE] });
    const found = await this.#call((options) => this.#client.send(command, options)).catch(unlessNo("USER"));
    if (!found) return undefined;
    return userOf("identity-center", id, STATUSES, {
      status: found.UserStatus,
      login: found.UserName,
      name: found.DisplayName,
      employeeId: fieldsOf(found.Extensions?.[ENTERPRISE])("employeeNumber"),
    });
  }

  async usersCalled(login: string): Promise<FoundUser[]> {
    const command = new GetUserIdCommand({ ...this.#store, ...unique("userName", login) });
    const found = await this.#call((options) => this.#client.send(command, options)).catch(unlessNo("USER"));
    const user = found?.UserId && (await this.user(found.UserId));
    return user ? [user] : [];
  }

  async groupsOf(UserId: string): Promise<string[]> {
    const memberships = await everyPage((NextToken) => {
      const input = { ...this.#store, MemberId: { UserId }, MaxResults: 100, NextToken };
      const command = new ListGroupMembershipsForMemberCommand(input);
      return this.#call((options) => this.#client.send(command, options));
    });
    return memberships.flatMap(({ GroupId }) => GroupId ?? []);
  }
}
