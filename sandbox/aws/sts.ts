import type { Config } from "#core/environment/config";
import { partition } from "#core/environment/names";
import { queryOperation, type Service, xmlText } from "./protocol.ts";

/** STS, to which each access key is a session of the role `sandbox`. */
export const securityTokenService = (config: Config): Service => ({
  read: (request) =>
    queryOperation(request, "GetCallerIdentity", () => {
      const key = xmlText(/Credential=([^/]+)/.exec(request.headers.authorization ?? "")?.[1] ?? "");
      const { account } = config.aws;
      const arn = `arn:${partition(config)}:sts::${account}:assumed-role/sandbox/${key}`;
      return `<Arn>${arn}</Arn><UserId>AROASANDBOX:${key}</UserId><Account>${account}</Account>`;
    }),
});
