// Where a web service is reached, and the keys that say so.
import type { z } from "zod";
import { setting } from "../options.ts";

/** A web service as its options set it up. */
export interface Service {
  /** What the owner calls it, such as `Octopus`. */
  name: string;
  /** Its own address, such as `https://api.octopus.energy`. */
  ownUrl: string;
  /** The owner's `url`, which stands in for that. */
  url: string | undefined;
  /** The setting that holds its secret, if it needs one. */
  secretKey?: string;
  /** The secret, if it goes as `Authorization: Bearer`. */
  bearer?: string;
}

/** The `url` key. Unlike a device's, it keeps its path. */
export const standInKey: z.ZodType<string | undefined> = setting(
  "an address such as https://proxy.lan/energy, with no password or query in it",
  (text) => {
    const url = URL.parse(text);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) return undefined;
    return url.origin + url.pathname;
  },
).optional().describe("An address to ask in place of the service's own, such as a proxy's");

/** The address of one of a service's paths. `url` may already end with the start of that path, or all of it. */
export function addressOf(service: Service, path: string, query: Record<string, string | number> = {}): URL {
  const address = new URL(service.url ?? service.ownUrl);
  const base = address.pathname.split("/").filter(Boolean);
  const parts = path.split("/").slice(1);
  const repeatsFrom = base.findIndex((_, start) => base.slice(start).every((part, index) => part === parts[index]));
  const prefix = repeatsFrom < 0 ? base : base.slice(0, repeatsFrom);
  address.pathname = [...prefix, ...parts].join("/");
  for (const [name, value] of Object.entries(query)) address.searchParams.set(name, String(value));
  return address;
}
