// Fetching one page by its whole address.
import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { request } from "../../http.ts";
import { setting } from "../../options.ts";

/** An address that keeps its path and query. */
export const pageUrl = setting("an address such as http://meter.lan/api/data, with no password in it", (it) => {
  const url = URL.parse(it.includes("://") ? it : `http://${it}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) return undefined;
  return url.origin + url.pathname + url.search;
});

/** Gives a page's body, or throws a `DeviceError`. Messages name only the host, since a query can hold a key. */
export async function fetchPage(url: string, host: Host, headers: HeadersInit = {}): Promise<string> {
  const key = `devices.${host.name}`;
  const { status, body } = await request(url, { headers }, host.clock, `${key}.url`, { timeoutMs: 10 * SECOND });
  if (status >= 200 && status < 300) return body;
  host.count("bad_replies");
  throw new DeviceError(`${new URL(url).host} answered ${status}. ${adviceFor(status, key)}`);
}

function adviceFor(status: number, key: string): string {
  if (status < 400) return `Redirects are not followed: set ${key}.url to the address that a browser ends up at.`;
  if (status === 401 || status === 403) return `It refuses the hub. Check the address and any login under ${key}.`;
  return status < 500 ? `Check ${key}.url.` : "The fault is at its end, and the hub will try again.";
}
