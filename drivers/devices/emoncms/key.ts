/** emonHub throws its rows away, unsent and unlogged, unless its API key has exactly this many characters. */
export const EMONHUB_KEY_LENGTH = 32;

/** What to tell the owner of a key that emonHub could not use. Other senders can, so it is never refused. */
export function keyWarning(device: string, key: string | undefined): string | undefined {
  if (key === undefined || [...key].length === EMONHUB_KEY_LENGTH) return undefined;
  return `if its sender is emonHub, devices.${device}.key must have exactly ${EMONHUB_KEY_LENGTH} characters, or ` +
    "emonHub throws its readings away unsent. `openssl rand -hex 16` makes such a key. Other senders take any key.";
}
