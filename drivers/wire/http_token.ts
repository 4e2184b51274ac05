import { setting } from "../options.ts";

/** A `token` key. One that was pasted with a line break in it cannot go in a header, and would look like an outage. */
export const headerTokenKey = setting("the token alone, with no spaces in it", (text) => {
  const token = text.trim();
  return /^[!-~]+$/.test(token) ? token : undefined;
}).meta({ writeOnly: true });
