import { directoryNames } from "#core/environment/directory-keys";
import type { DirectoryReplies, DirectoryRequest, ReadReport } from "#lib/lambda/directory-requests";
import { log, metric } from "#lib/lambda/runtime";
import { checkDirectory } from "./check-directory.ts";
import { connectDirectory } from "./connect-directory.ts";
import { type DirectoryServices, syncDirectory } from "./sync-directory.ts";

export async function serve(
  services: DirectoryServices,
  request: DirectoryRequest,
): Promise<DirectoryReplies[keyof DirectoryReplies]> {
  const deployed = directoryNames(services.config);
  if (request.source && !deployed.includes(request.source)) {
    throw new Error(
      `The deployed stack has no directory ${request.source}. Deploy the environment file first.`,
    );
  }
  if (request.command === "connect") return connectDirectory(services, request.source, request);
  if (request.command === "check") return checkDirectory(services, request.source);

  const sources = request.source ? [request.source] : deployed;
  const reports = await Promise.all(sources.map((source) => syncDirectory(services, source, request)));
  if (!request.dryRun) publish(reports);
  return reports;
}

function publish(reports: ReadReport[]): void {
  metric("DirectoryReads");
  metric("DirectoriesUnread", reports.filter(({ problems }) => problems.length > 0).length);
  for (const { statements, unknown, unusableUsers, waiting, ...report } of reports) {
    const counts = {
      differences: statements.length,
      unknown: unknown.length,
      unusable: unusableUsers?.length,
      waiting: waiting.length,
    };
    log[report.problems.length > 0 ? "error" : "info"]("directory sync", { ...report, ...counts });
  }
}
