import { plain, progress } from "../terminal/output.ts";
import { confirm } from "../terminal/prompt.ts";
import { changesText, isLoss, type Preview } from "./changes.ts";

/** Lists what a roster takes away if that is more than the guard allows, and throws unless the operator agrees. */
export async function confirmRoster(preview: Preview | null): Promise<void> {
  if (preview?.overGuard.length === 0) return;
  if (preview) {
    progress(changesText({ ...preview, changes: preview.changes.filter(isLoss) }));
    progress(plain(`That is more than the guard's usual limits on ${preview.overGuard.join(", ")}.`));
  }
  const question = preview ? "Load the roster?" : "Who would lose access is not known. Load the roster?";
  if (!(await confirm(question)))
    throw new Error("Nothing was sent. To agree without a question, add --yes.");
}
