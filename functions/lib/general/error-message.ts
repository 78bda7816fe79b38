/** Only an error's message is ever logged or stored: its other fields may hold a request. */
export const messageOf = (error: unknown): string =>
  error instanceof Error
    ? error.message || String((error as NodeJS.ErrnoException).code ?? error.name)
    : String(error);
