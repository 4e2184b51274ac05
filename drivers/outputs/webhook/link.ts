import { SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { request, Unreachable } from "../../http.ts";
import type { HubEvent, OutputLink } from "../../output.ts";
import { eventJson } from "../events.ts";
import { reach } from "../reach.ts";

/** What came of a post. It has an `error` if the event is still owed. */
interface Answer {
  /** Such as `server.lan answered 502`. */
  words: string;
  status?: number;
  error?: DeviceError;
}

/** Answers that are about the event, so that sending it again cannot help. */
const REFUSALS = [400, 413, 422];

/** Any other failure may be an outage, or a script that one event crashes. This many tries take about four minutes. */
const TRIES_BEFORE_NEXT = 10;

const MOST_SET_ASIDE = 10_000;

/** One call spends no longer on events that were set aside, so that it ends in time. */
const CATCH_UP_MS = 2 * SECOND;

const LIMITS = { timeoutMs: 10 * SECOND, mostBytes: 4096 };

/**
 * Posts events one at a time. One that keeps failing is set aside, and is still tried first. It is dropped only when
 * the receiver takes a later one instead. A reply's body is never shown, since it may repeat the address.
 */
export function connectWebhook(
  { url, token }: { url: string; token?: string | undefined },
  host: BaseHost,
): OutputLink {
  const headers = { "content-type": "application/json", ...token && { authorization: `Bearer ${token}` } };
  const key = `outputs.${host.name}`;
  const receiver = new URL(url).host;
  const setAside: HubEvent[] = [];
  let tries = 0;
  let lastError: DeviceError | undefined;
  /** Whether `tick` is failing, which keeps the fault up when a `send` ends by setting its event aside. */
  let tickFails = false;

  async function post(event: HubEvent): Promise<Answer> {
    const init = { method: "POST", headers, body: eventJson(event) };
    try {
      const { status } = await request(url, init, host.clock, `${key}.url`, LIMITS);
      const words = `${receiver} answered ${status}`;
      if (status < 300 || REFUSALS.includes(status)) return { words, status };
      const check = status === 401 || status === 403 ? `${key}.token` : status < 429 ? `${key}.url` : "its log";
      return { words, status, error: new DeviceError(`${words}. Check ${check}.`) };
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      return { words: `${receiver} did not answer`, error };
    }
  }

  /** Alerts go by kind, or a receiver that refuses only minutes would seem to recover at every switch. */
  function settle({ kind }: HubEvent, { words, status }: Answer): void {
    if (status && status < 300) return host.alert(kind);
    host.count("refused");
    host.alert(kind, `${words}, so the event was dropped. Check its log, or ${key}.events.`);
  }

  /** Posts the events that were set aside, and gives the answer to the first that fails. */
  async function catchUp(): Promise<Answer | undefined> {
    const deadline = host.clock.now() + CATCH_UP_MS;
    for (const event of [...setAside]) {
      if (host.clock.now() > deadline) throw new DeviceError(`${receiver} is still catching up after an outage.`);
      const answer = await post(event);
      if (answer.error) return answer;
      settle(event, answer);
      setAside.shift();
    }
  }

  async function deliver(event: HubEvent): Promise<void> {
    const earlierFailure = await catchUp();
    const answer = await post(event);
    lastError = answer.error;
    if (answer.error) {
      tries++;
      const mayMoveOn = tries >= TRIES_BEFORE_NEXT && (answer.status === 500 || tickFails);
      if (!mayMoveOn) throw answer.error;
      setAside.push(event);
      if (setAside.length > MOST_SET_ASIDE && setAside.shift()) host.count("dropped");
    } else {
      if (earlierFailure) setAside.splice(0).forEach((it) => settle(it, earlierFailure));
      settle(event, answer);
    }
    tries = 0;
  }

  return {
    async send(events): Promise<void> {
      for (const event of events) await deliver(event);
    },
    /** Tries the events that were set aside, in case no new one comes. */
    async tick(): Promise<void> {
      const error = tries >= TRIES_BEFORE_NEXT ? lastError : (await catchUp())?.error;
      tickFails = error !== undefined;
      if (error) throw error;
    },
  };
}

/** Only connects. Some receivers ring a phone at any request, even a HEAD. */
export async function checkWebhook(url: string, { name, clock }: BaseHost): Promise<string> {
  const { protocol, hostname, host, port } = new URL(url);
  const tls = protocol === "https:";
  const usualPort = tls ? 443 : 80;
  await reach({ host: hostname, port: Number(port || usualPort), tls, settings: `outputs.${name}.url` }, clock);
  return `${host} takes connections. Not checked: the path and the token, since any request could set off an alert.`;
}
