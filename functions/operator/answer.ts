import { SWITCHES } from "#core/access/sign-in";
import { listCluster } from "#lib/flows/survey-clusters";
import { messageOf } from "#lib/general/error-message";
import { FEATURES } from "#lib/lambda/features";
import type { Replies, Request } from "#lib/lambda/requests";
import { config } from "#lib/lambda/runtime";
import type { QueueingServices } from "#lib/lambda/services";
import { approve } from "./approve.ts";
import { claim, unclaim } from "./claim-accounts.ts";
import { adopt, forget, removeUnmanaged } from "./orders.ts";
import { listPasswords, orderRotations, startRotation } from "./passwords.ts";
import { recordCommand } from "./record-command.ts";
import { loadReview } from "./review-load.ts";
import { revoke } from "./revoke.ts";
import { closeRejections, dismiss, link } from "./settle-findings.ts";
import { manage, testPassword, unmanage } from "./shared-passwords.ts";

export async function answer(services: QueueingServices, request: Request): Promise<Replies[keyof Replies]> {
  switch (request.command) {
    case "config":
      return { ...config, features: Object.keys(FEATURES) };
    case "listings":
      return Promise.all(
        request.clusters.map((cluster) => listCluster(services.clusters, cluster, SWITCHES)),
      );
    case "passwords":
      return listPasswords(services);
    case "record-command":
      return recordCommand(services, request);
    case "sessions":
      return listSessions(services, request.cluster);
    case "test-shared-password":
      return testPassword(services, request);
    case "manage-passwords":
      return manage(services, request);
    case "unmanage-passwords":
      return unmanage(services, request);
    case "rotate":
      return startRotation(services, request);
    case "order-rotations":
      return orderRotations(services, request);
    case "close-rejections":
      return closeRejections(services, request);
    case "approve":
      return approve(services, request);
    case "revoke":
      return revoke(services, request);
    case "claim":
      return claim(services, request);
    case "unclaim":
      return unclaim(services, request);
    case "link":
      return link(services, request);
    case "dismiss":
      return dismiss(services, request);
    case "adopt":
      return adopt(services, request);
    case "remove-unmanaged":
      return removeUnmanaged(services, request);
    case "review":
      return loadReview(services, request);
    case "forget":
      return forget(services, request);
  }
}

async function listSessions({ clusters }: QueueingServices, cluster: string): Promise<Replies["sessions"]> {
  try {
    return await clusters(cluster).listSessions();
  } catch (error) {
    return { problem: messageOf(error) };
  }
}
