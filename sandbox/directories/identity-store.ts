import {
  type AwsReply,
  type AwsRequest,
  type Input,
  jsonOperation,
  jsonReply,
  type Operation,
  type Service,
} from "../aws/protocol.ts";
import { BadCursor, BrokenPage, type Group, GUID, guidFrom, StandIn, type User } from "./stand-in.ts";

const ENTERPRISE = "aws:identitystore:enterprise";
const MOST_PER_PAGE = 100;

class StoreError extends Error {
  readonly reply: AwsReply;

  constructor(type: string, Message: string, fields: object = {}, status = 400) {
    super(Message);
    this.reply = jsonReply({ __type: type, Message, ...fields }, status, { "x-amzn-errortype": type });
  }
}

const invalid = (field: string): StoreError =>
  new StoreError("ValidationException", `${field} is not valid.`);

function required<Found>(found: Found | undefined, ResourceType: string): Found {
  if (found) return found;
  throw new StoreError("ResourceNotFoundException", `${ResourceType} not found.`, { ResourceType });
}

function uniqueValue({ AlternateIdentifier }: Input, path: string): string {
  const { AttributePath, AttributeValue } = Object(Object(AlternateIdentifier).UniqueAttribute);
  if (AttributePath !== path || typeof AttributeValue !== "string") throw invalid("AlternateIdentifier");
  return AttributeValue;
}

/** The calls that read IAM Identity Center's users and groups. It is reached through the AWS gateway. */
export class IdentityStoreStandIn extends StandIn implements Service {
  store = { identityStoreId: "", region: "" };

  read(request: AwsRequest): Operation {
    const region = /Credential=[^/]+\/\d+\/([^/]+)\//.exec(request.headers.authorization ?? "")?.[1];
    return jsonOperation(request, (action, input) =>
      this.#answer(action, input, region).then(jsonReply, (error) =>
        error instanceof StoreError ? error.reply : Promise.reject(error),
      ),
    );
  }

  protected isGroupId(text: string): boolean {
    return GUID.test(text.replace(/^[0-9a-f]{10}-/, ""));
  }

  protected groupIdFrom(digits: string): string {
    return guidFrom(digits);
  }

  async #answer(action: string, input: Input, region?: string): Promise<object> {
    if (await this.admit(`${action} ${JSON.stringify(input)}`, (now) => now + 1000)) {
      throw new StoreError("ThrottlingException", "Rate exceeded.", { RetryAfterSeconds: 1 });
    }
    const { identityStoreId: IdentityStoreId } = this.store;
    required(input.IdentityStoreId === IdentityStoreId && region === this.store.region, "IDENTITY_STORE");
    return { IdentityStoreId, ...this.#apply(action, input) };
  }

  #apply(action: string, input: Input): object {
    const group = (): Group => {
      if (!this.isGroupId(String(input.GroupId))) throw invalid("GroupId");
      return required(this.groups.get(String(input.GroupId)), "GROUP");
    };
    const user = (id: unknown): User => required(this.userWithId(String(id)), "USER");
    switch (action) {
      case "GetGroupId":
        return { GroupId: required(this.groupsCalled(uniqueValue(input, "displayName"))[0], "GROUP").id };
      case "DescribeGroup":
        return { GroupId: group().id, DisplayName: group().name };
      case "GetUserId":
        return { UserId: required(this.userCalled(uniqueValue(input, "userName")), "USER").id };
      case "DescribeUser":
        return describe(user(input.UserId), input);
      case "ListGroupMemberships":
        return this.#memberships(input, this.membersOf(group()), ({ id }) => [input.GroupId, id]);
      case "ListGroupMembershipsForMember": {
        const member = user(Object(input.MemberId).UserId);
        return this.#memberships(input, this.groupsOf(member), ({ id }) => [id, member.id]);
      }
      default:
        throw new StoreError("UnknownOperationException", `The stand-in does not serve ${action}.`);
    }
  }

  #memberships(
    { MaxResults = MOST_PER_PAGE, NextToken }: Input,
    all: { id: string }[],
    pairOf: (item: { id: string }) => [groupId: unknown, userId: string],
  ): object {
    if (typeof MaxResults !== "number" || MaxResults < 1 || MaxResults > MOST_PER_PAGE)
      throw invalid("MaxResults");
    try {
      const { items, next } = this.page(all, NextToken as string | undefined, MaxResults);
      const IdentityStoreId = this.store.identityStoreId;
      const memberships = items
        .map(pairOf)
        .map(([GroupId, UserId]) => ({ IdentityStoreId, GroupId, MemberId: { UserId } }));
      return { GroupMemberships: memberships, NextToken: next };
    } catch (error) {
      if (error instanceof BadCursor) throw invalid("NextToken");
      throw error instanceof BrokenPage
        ? new StoreError("InternalServerException", "Internal error.", {}, 500)
        : error;
    }
  }
}

function describe({ id, login, name, status, employeeId, raw }: User, { Extensions }: Input): object {
  const extended = Array.isArray(Extensions) && Extensions.includes(ENTERPRISE) && employeeId !== undefined;
  return {
    UserId: id,
    UserName: login,
    DisplayName: name,
    UserStatus: status === "active" ? "ENABLED" : "DISABLED",
    Extensions: extended ? { [ENTERPRISE]: { employeeNumber: employeeId } } : undefined,
    ...raw,
  };
}
