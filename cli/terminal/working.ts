import { isCapable, plain, widthOf } from "./screen.ts";

const TICK = 250;
/** Quick work shows nothing. */
const PATIENCE = 750;

const tasks = new Set<{ text: () => string; since: number }>();
let shown = false;

/** Call it before writing anything else. The line comes back with the next tick. */
export function clearWorking(): void {
  if (shown) process.stderr.write("\r\u001b[K");
  shown = false;
}

function draw(): void {
  const [oldest] = tasks;
  if (!oldest || Date.now() - oldest.since < PATIENCE) return;
  const line = `${plain(oldest.text())}… ${Math.round((Date.now() - oldest.since) / 1000)} s`;
  process.stderr.write(`\r\u001b[K${line.slice(0, widthOf(process.stderr) - 1)}`);
  shown = true;
}

/** Shows on a terminal, in one line, what we are waiting for. Of several tasks, it shows the oldest. */
export async function working<Result>(
  text: string | (() => string),
  work: Promise<Result> | (() => Promise<Result>),
): Promise<Result> {
  const task = { text: typeof text === "string" ? () => text : text, since: Date.now() };
  const timer = isCapable(process.stderr) ? setInterval(draw, TICK) : undefined;
  tasks.add(task);
  try {
    return await (typeof work === "function" ? work() : work);
  } finally {
    clearInterval(timer);
    tasks.delete(task);
    clearWorking();
  }
}
