import { createInterface } from "node:readline";
import { Writable } from "node:stream";

/** One line from the terminal or from a pipe, or "" if there is none. */
function readLine(question: string, hidden: boolean): Promise<string> {
  const terminal = Boolean(process.stdin.isTTY);
  const silent = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({
    input: process.stdin,
    output: hidden ? silent : process.stderr,
    terminal,
    prompt: question,
  });
  if (hidden && terminal) process.stderr.write(question);
  lines.prompt();
  return new Promise((resolve) => {
    let answer = "";
    lines.once("line", (line) => {
      answer = line;
      lines.close();
    });
    lines.once("close", () => {
      if (hidden === terminal) process.stderr.write("\n");
      resolve(answer.replace(/^\ufeff/, ""));
    });
  });
}

export async function askPassword(username: string, cluster: string): Promise<string> {
  const password = await readLine(`Password of ${username} on ${cluster}: `, true);
  if (!password)
    throw new Error(`No password was given for ${username}. Type it at the prompt, or pipe it to stdin.`);
  return password;
}

export const confirm = async (question: string): Promise<boolean> =>
  /^y(es)?$/i.test((await readLine(`${question} [y/N] `, false)).trim());

/** Whether someone is there to answer a question. */
export const isInteractive = (): boolean => Boolean(process.stdin.isTTY && process.stderr.isTTY);
