// Fetching one page by its whole address.
import { SECOND } from "../../../energy/time.ts";
import type { Host } from "../../driver.ts";
import { badReply, type HttpReply, request } from "../../http.ts";
import { setting } from "../../options.ts";
import type { HttpLogin } from "./login.ts";

/** How long a page may take, unless the request says otherwise. */
export const PAGE_TIMEOUT_MS = 10 * SECOND;

/** An address that keeps its path and query. */
export const pageUrl = setting("an address such as http://meter.lan/api/data, with no password in it", (text) => {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (!url || !/^https?:$/.test(url.protocol)) return undefined;
  if (url.username || url.password) return undefined;
  return url.origin + url.pathname + url.search;
});

/** How to ask for a page: with fixed headers, or through a login to the page's origin. */
export type PageRequest = { timeoutMs?: number } & ({ headers?: HeadersInit } | { login: HttpLogin });

/** Gives a page's body, or throws a `DeviceError`. Messages name only the host, since a query can hold a key. */
export async function fetchPage(url: string, host: Host, how: PageRequest = {}): Promise<string> {
  const { status, body } = await send(url, host, how);
  if (status >= 200 && status < 300) return body;
  const advice = adviceFor(status, `devices.${host.name}`);
  throw badReply(host, `${new URL(url).host} answered ${status}. ${advice}`);
}

function send(url: string, host: Host, how: PageRequest): Promise<HttpReply> {
  const urlSetting = `devices.${host.name}.url`;
  const limits = { timeoutMs: how.timeoutMs ?? PAGE_TIMEOUT_MS };
  if ("login" in how) {
    const { pathname, search } = new URL(url);
    return how.login.get(pathname + search, urlSetting, limits);
  }
  return request(url, { headers: how.headers ?? {} }, host.clock, urlSetting, limits);
}

function adviceFor(status: number, key: string): string {
  if (status < 400) return `Redirects are not followed: set ${key}.url to the address that a browser ends up at.`;
  if (status === 401 || status === 403) return `It refuses the hub. Check the address and any login under ${key}.`;
  if (status < 500) return `Check ${key}.url.`;
  return "The fault is at its end, and the hub will try again.";
}
