const isLoopback = (url: string): boolean => /^https?:\/\/(127\.[\d.]+|localhost|\[::1\])(:|\/|$)/.test(url);

/** Where AWS calls go, if the shell's variables send them to this machine. */
export function sandboxAddress(): string | undefined {
  return Object.entries(process.env).find(
    ([name, url = ""]) => name.startsWith("AWS_ENDPOINT_URL") && isLoopback(url),
  )?.[1];
}

/** A real cluster's service password must not end up in a sandbox, which forgets it when it stops. */
export function refuseRealClusterInSandbox(cluster: string, endpoint: string): void {
  if (!sandboxAddress() || isLoopback(endpoint)) return;
  throw new Error(
    `${cluster} is at ${endpoint}, but this shell keeps secrets in a sandbox. For the real cluster, open a shell without the AWS_ENDPOINT_URL variables. For the simulated one, leave out --env and --config.`,
  );
}
