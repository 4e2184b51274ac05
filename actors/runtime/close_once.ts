/** Makes a function that closes a link, only once and without failing. It also runs when `signal` aborts. */
export function closeOnce(link: { close?(): Promise<void> | void }, signal: AbortSignal): () => Promise<void> {
  let closing: Promise<void> | undefined;
  function close(): Promise<void> {
    closing ??= Promise.try(() => link.close?.()).catch(() => {});
    return closing;
  }
  signal.addEventListener("abort", close);
  return close;
}
