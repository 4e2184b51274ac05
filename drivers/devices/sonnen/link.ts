import { MINUTE, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { badReply, request } from "../../http.ts";
import type { HttpOptions } from "../../http_device.ts";
import { Standstill } from "../../wire/standstill.ts";
import { statusPage } from "./status.ts";

const TIMEOUT_MS = 10 * SECOND;

/** A status holds the time to the second, so one that stays the same for this long is an old one. */
const FROZEN_AFTER_MS = 2 * MINUTE;

/** Reads the status: from v2 with a token, and from v1 without. */
export function connectSonnen({ url, token }: HttpOptions, host: Host): Link {
  const key = `devices.${host.name}`;
  const address = `${url}/api/${token ? "v2" : "v1"}${statusPage.path}`;
  const headers: HeadersInit = token ? { "auth-token": token } : {};
  const standstill = new Standstill(host.clock);

  function adviceFor(status: number): string {
    const isRefusal = status === 401 || status === 403;
    if (status >= 500) return "The fault is at its end, and the hub will try again.";
    if (isRefusal) return `Turn on the JSON API's read access on its own page, and copy the token to ${key}.token.`;
    if (token) return `Check ${key}.url. Old firmware has no v2 API, and is read without ${key}.token.`;
    return `Check ${key}.url, and try port 8080. Some units answer only with ${key}.token.`;
  }

  return {
    async poll(): Promise<void> {
      const { status, body } = await request(address, { headers }, host.clock, `${key}.url`, { timeoutMs: TIMEOUT_MS });
      if (status !== 200) throw badReply(host, `${new URL(url).host} answered ${status}. ${adviceFor(status)}`);
      const values = statusPage.read(body) ?? {};
      if (!Object.values(values).some(Number.isFinite)) {
        throw badReply(host, `the reply is not a sonnenBatterie's status. Check ${key}.url.`);
      }
      if (standstill.lastedMs(body) > FROZEN_AFTER_MS) {
        throw new DeviceError("the sonnenBatterie answers, but its status has stopped updating. Restart it.");
      }
      host.emit(values);
      if (!Number.isFinite(values.grid_w) || !Number.isFinite(values.battery_w)) {
        throw badReply(host, "the sonnenBatterie gives no grid or battery power. Check its meter on its own page.");
      }
    },
  };
}
