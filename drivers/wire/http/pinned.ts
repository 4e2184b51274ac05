// The way to a small device: plain HTTP, or HTTPS with a pinned certificate if its address says so or it insists.
import { type Clock, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { type HttpReply, reachAdvice, request, Unreachable } from "../../http.ts";
import { endpointOf } from "../endpoint.ts";
import { type Caller, type Certificate, TlsConnection } from "../tls/connection.ts";
import { checkPin, replacePin, WrongCertificate } from "../tls/pin.ts";

/** A device as the config gives it. */
export interface PinnedDevice {
  /** What messages call it, such as `Shelly`. */
  kind: string;
  url: string;
  fingerprint?: string | undefined;
  /** A sentence that ends the message about a wrong certificate. */
  ifChanged?: string;
}

/** One configured device, which has its own pin. `setting` is the key of its address. */
export interface Channel extends Caller {
  kind: string;
  setting: string;
}

/** One request. With a `body` it is a POST of JSON. The names of headers are in lower case. */
export interface PinnedCall {
  path: string;
  headers: Record<string, string>;
  body?: object;
  timeoutMs?: number;
}

/** `unknown` is the start for an http:// address, and the state after its HTTPS has stopped answering. */
type Way = { kind: "unknown" } | { kind: "plain" } | { kind: "secure"; connection: TlsConnection };

/** Longer than over plain HTTP, to leave time for a handshake. */
const SECURE_TIMEOUT_MS = 5 * SECOND;

const REDIRECTS = [301, 302, 303, 307, 308];
const REFUSALS = [401, 403];

/** Says which certificates a device may show. */
export function channelOf(host: BaseHost, { kind, url, fingerprint: chosen, ifChanged }: PinnedDevice): Channel {
  const setting = `devices.${host.name}.url`;

  async function trust({ fingerprint, isVouchedFor }: Certificate): Promise<void> {
    if (isVouchedFor && !chosen) {
      // It is stored only so that an unknown one cannot pass for the first. A failing disk must not stop an off.
      return await replacePin(host, url, fingerprint).catch(() => {});
    }
    try {
      // The pin goes by the configured address, so that a redirect to another port cannot get a new one.
      await checkPin(host, fingerprint, { kind, address: url, chosen, followsDevice: false });
    } catch (error) {
      if (error instanceof WrongCertificate && ifChanged) throw new WrongCertificate(`${error.message} ${ifChanged}`);
      throw error;
    }
  }

  return { kind, setting, advice: reachAdvice(setting), trust };
}

/** Carries the requests to one device, of one channel or several, over one connection. They must come in turn. */
export class PinnedClient {
  readonly #url: URL;
  readonly #closing = new AbortController();
  #way: Way;

  constructor(url: string, readonly clock: Clock) {
    this.#url = new URL(url);
    this.#way = this.#url.protocol === "https:" ? this.#secureWay(this.#url) : { kind: "unknown" };
  }

  /** Gives the reply, or throws a `DeviceError`. The only redirect followed is from HTTP to HTTPS on the same host. */
  async call(call: PinnedCall, channel: Channel): Promise<HttpReply> {
    const wasSecure = this.#way.kind === "secure";
    const reply = await this.#send(call, channel);
    const target = redirectIn(reply, this.#url);
    if (!target) return reply;
    const isUpgrade = !wasSecure && target.protocol === "https:" && target.hostname === this.#url.hostname;
    if (!isUpgrade) {
      throw new Redirected(
        `${this.#url.host} redirects to ${target.origin}, and the hub follows only a redirect from HTTP to HTTPS on ` +
          `the same host. If that is your ${channel.kind}, set ${channel.setting} to it.`,
      );
    }
    if (this.#closing.signal.aborted) throw new DeviceError("the connection was closed");
    this.#way = this.#secureWay(target);
    return await this.call(call, channel);
  }

  /** Ends it for good, even in the middle of a request. */
  close(): void {
    this.#closing.abort();
    if (this.#way.kind === "secure") this.#way.connection.close();
  }

  async #send(call: PinnedCall, channel: Channel): Promise<HttpReply> {
    const way = this.#way;
    if (way.kind === "plain") return await this.#sendPlain(call, channel);
    if (way.kind === "unknown") {
      // A login is held back until the device is known to want it unencrypted.
      const { authorization, cookie: _, ...headers } = call.headers;
      const reply = await this.#sendPlain({ ...call, headers }, channel);
      return authorization && REFUSALS.includes(reply.status) ? await this.#sendPlain(call, channel) : reply;
    }
    try {
      return await way.connection.call({ ...call, timeoutMs: call.timeoutMs ?? SECURE_TIMEOUT_MS }, channel);
    } catch (error) {
      // The owner may have turned HTTPS off again.
      if (error instanceof Unreachable && this.#url.protocol === "http:") this.#way = { kind: "unknown" };
      throw error;
    }
  }

  async #sendPlain({ path, headers, body, timeoutMs }: PinnedCall, { setting }: Channel): Promise<HttpReply> {
    const init = body
      ? { method: "POST", headers: { ...headers, "content-type": "application/json" }, body: JSON.stringify(body) }
      : { headers };
    const clock = cutShortBy(this.#closing.signal, this.clock);
    const reply = await request(this.#url.origin + path, init, clock, setting, { timeoutMs });
    if (!REDIRECTS.includes(reply.status)) this.#way = { kind: "plain" };
    return reply;
  }

  #secureWay({ hostname, port }: URL): Way {
    const to = endpointOf(hostname, Number(port || 443));
    return { kind: "secure", connection: new TlsConnection(to, this.clock) };
  }
}

/** The device answered with a redirect that the hub does not follow. */
export class Redirected extends DeviceError {}

function redirectIn({ status, headers }: HttpReply, base: URL): URL | null {
  const location = headers.get("location");
  return location && REDIRECTS.includes(status) ? URL.parse(location, base) : null;
}

/** A clock whose timers also run out at a signal, which ends the request that one of them bounds. */
function cutShortBy(signal: AbortSignal, clock: Clock): Clock {
  return {
    now: () => clock.now(),
    after(delayMs, run): () => void {
      const cancel = clock.after(delayMs, run);
      if (signal.aborted) run();
      signal.addEventListener("abort", run);
      return () => {
        cancel();
        signal.removeEventListener("abort", run);
      };
    },
  };
}
