// Preloaded into a command, so that it wraps its output and asks its questions as it does for a person.
import { fstatSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import os from "node:os";

// The audit trail names the local user, whose name would change the layout of its table.
const user = os.userInfo();
os.userInfo = () => ({ ...user, username: "dana" });
syncBuiltinESMExports();

// The test's own streams are sockets. A guide's `>` and `|` give files and pipes, which stay what they are.
for (const stream of [process.stdin, process.stdout, process.stderr])
  if (fstatSync(stream.fd).isSocket()) Object.assign(stream, { isTTY: true, columns: 110 });
