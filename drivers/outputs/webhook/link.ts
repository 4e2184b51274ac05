import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { request } from "../../http.ts";
import type { HubEvent, OutputLink } from "../../output.ts";
import { eventJson } from "../events.ts";

/** Answers that are about the event, so that sending it again cannot help. */
const REFUSALS = [400, 413, 422];

/** A 500 may be an outage, or a script that one event crashes. This many tries take about four minutes. */
const MOST_CRASHES = 10;

const LIMITS = { timeoutMs: 10 * SECOND, mostBytes: 4096 };

/** Posts events one at a time. A reply's body is never shown, since it may repeat the address. */
export function connectWebhook(
  { url, token }: { url: string; token?: string | undefined },
  host: BaseHost,
): OutputLink {
  const headers = { "content-type": "application/json", ...token && { authorization: `Bearer ${token}` } };
  const key = `outputs.${host.name}`;
  let crashes = 0;

  async function post(event: HubEvent): Promise<void> {
    const init = { method: "POST", headers, body: eventJson(event) };
    const { status } = await request(url, init, host.clock, `${key}.url`, LIMITS);
    const answered = `${new URL(url).host} answered ${status}`;
    const taken = status >= 200 && status < 300;
    if (!taken && !REFUSALS.includes(status) && (status !== 500 || ++crashes < MOST_CRASHES)) {
      const check = status === 401 || status === 403 ? `${key}.token` : status < 429 ? `${key}.url` : "its log";
      throw new DeviceError(`${answered}. Check ${check}.`);
    }
    crashes = 0;
    if (!taken) host.count("refused");
    // By kind, or a receiver that refuses only minutes would seem to recover at every switch.
    host.alert(
      event.kind,
      taken ? undefined : `${answered}, so the event was dropped. Check its log, or ${key}.events.`,
    );
  }

  return {
    async send(events): Promise<void> {
      for (const event of events) await post(event);
    },
  };
}
