/** Where AWS calls go, if the shell's variables send them to this machine. */
export function sandboxAddress(): string | undefined {
  return Object.entries(process.env).find(
    ([name, url = ""]) =>
      name.startsWith("AWS_ENDPOINT_URL") && /^https?:\/\/(127\.[\d.]+|localhost|\[::1\])(:|\/|$)/.test(url),
  )?.[1];
}
