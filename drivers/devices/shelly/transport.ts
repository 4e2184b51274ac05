// The way to a Shelly: plain HTTP, or HTTPS if its address says so or it insists.
import { type Clock, SECOND } from "../../../energy/time.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import { type HttpReply, reachAdvice, request, Unreachable } from "../../http.ts";
import { endpointOf } from "../../wire/endpoint.ts";
import { type Caller, type Certificate, TlsConnection } from "../../wire/tls/connection.ts";
import { checkPin, replacePin, WrongCertificate } from "../../wire/tls/pin.ts";

/** One configured channel, which has its own pin. `setting` is the key of its address. */
export interface Channel extends Caller {
  setting: string;
}

/** `unknown` is the start for an http:// address, and the state after its HTTPS has stopped answering. */
type Way = { kind: "unknown" } | { kind: "plain" } | { kind: "secure"; connection: TlsConnection };

/** Longer than over plain HTTP, to leave time for a handshake. */
const SECURE_TIMEOUT_MS = 5 * SECOND;

const REDIRECTS = [301, 302, 303, 307, 308];

/** Says which certificates a channel accepts. `chosen` is the config's own fingerprint. */
export function channelOf(host: BaseHost, url: string, chosen: string | undefined): Channel {
  const setting = `devices.${host.name}.url`;

  async function trust({ fingerprint, isVouchedFor }: Certificate): Promise<void> {
    if (isVouchedFor && !chosen) {
      // It is stored only so that an unknown one cannot pass for the first. A failing disk must not stop an off.
      return await replacePin(host, url, fingerprint).catch(() => {});
    }
    try {
      // The pin goes by the configured address, so that a redirect to another port cannot get a new one.
      await checkPin(host, fingerprint, { kind: "Shelly", address: url, chosen, followsDevice: false });
    } catch (error) {
      if (!(error instanceof WrongCertificate)) throw error;
      throw new WrongCertificate(`${error.message} Until then the hub cannot switch it, and its own timer ends a run.`);
    }
  }

  return { setting, advice: reachAdvice(setting), trust };
}

/** Carries the requests of all channels of one Shelly, which has room for few connections. They must come in turn. */
export class Transport {
  readonly #url: URL;
  #way: Way;
  #closed = false;

  constructor(url: string, readonly clock: Clock) {
    this.#url = new URL(url);
    this.#way = this.#url.protocol === "https:" ? this.#secureWay(this.#url) : { kind: "unknown" };
  }

  /** Gives the reply, or throws a `DeviceError`. The only redirect followed is from HTTP to HTTPS on the same host. */
  async get(path: string, headers: Record<string, string>, channel: Channel): Promise<HttpReply> {
    const wasSecure = this.#way.kind === "secure";
    const reply = await this.#send(path, headers, channel);
    const target = redirectIn(reply, this.#url);
    if (!target) return reply;
    const isUpgrade = !wasSecure && target.protocol === "https:" && target.hostname === this.#url.hostname;
    if (!isUpgrade) {
      throw new DeviceError(
        `${this.#url.host} redirects to ${target.origin}, and the hub follows only a redirect from HTTP to HTTPS on ` +
          `the same host. If that is your Shelly, set ${channel.setting} to it.`,
      );
    }
    if (this.#closed) throw new DeviceError("the connection was closed");
    this.#way = this.#secureWay(target);
    return await this.get(path, headers, channel);
  }

  close(): void {
    this.#closed = true;
    if (this.#way.kind === "secure") this.#way.connection.close();
  }

  async #send(path: string, headers: Record<string, string>, channel: Channel): Promise<HttpReply> {
    const way = this.#way;
    if (way.kind !== "secure") {
      // A login is held back until the Shelly is known to want it unencrypted.
      const init = way.kind === "plain" ? { headers } : {};
      const reply = await request(this.#url.origin + path, init, this.clock, channel.setting);
      if (!REDIRECTS.includes(reply.status)) this.#way = { kind: "plain" };
      return reply;
    }
    try {
      return await way.connection.call({ path, headers, timeoutMs: SECURE_TIMEOUT_MS }, channel);
    } catch (error) {
      // The owner may have turned HTTPS off again.
      if (error instanceof Unreachable && this.#url.protocol === "http:") this.#way = { kind: "unknown" };
      throw error;
    }
  }

  #secureWay({ hostname, port }: URL): Way {
    const to = endpointOf(hostname, Number(port || 443));
    return { kind: "secure", connection: new TlsConnection(to, this.clock) };
  }
}

function redirectIn({ status, headers }: HttpReply, base: URL): URL | null {
  const location = headers.get("location");
  return location && REDIRECTS.includes(status) ? URL.parse(location, base) : null;
}
