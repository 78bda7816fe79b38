// Preloaded into a command, so that it wraps its output and asks its questions as it does for a person.
import { fstatSync } from "node:fs";

// The test's own streams are sockets. A guide's `>` and `|` give files and pipes, which stay what they are.
for (const stream of [process.stdin, process.stdout, process.stderr])
  if (fstatSync(stream.fd).isSocket()) Object.assign(stream, { isTTY: true, columns: 110 });
