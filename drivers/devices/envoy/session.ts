import { SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { type Channel, channelOf, PinnedClient, Redirected } from "../../wire/http/pinned.ts";
import { type Info, parseInfo } from "./info.ts";
import { expiryWarning, tokenAdvice } from "./token.ts";

/** Where an Envoy is, and how to get in. */
export interface Envoy {
  url: string;
  token?: string | undefined;
  fingerprint?: string | undefined;
}

/** A page that takes long has a connection of its own, so that the others do not wait for it. */
export type Lane = "quick" | "slow";

/** The headers that let a request in. */
type Login = Record<string, string>;

const TIMEOUTS_MS: Readonly<Record<Lane, number>> = { quick: 8 * SECOND, slow: 45 * SECOND };
const RENEWAL = "An Envoy makes itself a new certificate about once a year, so expect this then.";

/** A page that the Envoy keeps from the hub. New firmware may redirect to its login instead. */
const REFUSED: HttpReply = { status: 401, headers: new Headers(), body: "" };

/** The requests to an Envoy, with the token and the cookie if its firmware wants them. */
export class Session {
  /** Undefined if the Envoy does not say. */
  info: Info | undefined;
  readonly #clients: Readonly<Record<Lane, PinnedClient>>;
  readonly #channel: Channel;
  #login: Login | undefined;

  constructor(readonly envoy: Envoy, readonly host: Host) {
    this.#clients = { quick: new PinnedClient(envoy.url, host.clock), slow: new PinnedClient(envoy.url, host.clock) };
    const channel = channelOf(host, { ...envoy, kind: "Envoy", ifChanged: RENEWAL });
    const aboutScheme = envoy.url.startsWith("http:")
      ? " From firmware 7, it needs a token, and may answer only at https://."
      : "";
    this.#channel = { ...channel, advice: channel.advice + aboutScheme };
  }

  /** Learns the firmware, which Enphase changes unasked, and logs in if that needs it. */
  async open(lane: Lane = "quick"): Promise<void> {
    const call = { path: "/info", headers: {}, timeoutMs: TIMEOUTS_MS.quick };
    this.info = parseInfo((await this.#clients[lane].call(call, this.#channel)).body);
    const { token } = this.envoy;
    // Old firmware has no use for a token, and would get it unencrypted.
    const isWanted = token !== undefined && this.info?.needsToken !== false;
    this.#login = isWanted ? await this.#logIn(`Bearer ${token}`, lane) : undefined;
  }

  /** Gives the reply whatever its status, or throws a `DeviceError`. */
  async get(path: string, lane: Lane = "quick"): Promise<HttpReply> {
    const reply = await this.#send(path, this.#login, lane);
    if (reply.status !== 401) return reply;
    // A restart ends the cookie, and an update brings the need for one.
    await this.open(lane);
    return this.#login ? await this.#send(path, this.#login, lane) : reply;
  }

  /** Says why a page that the hub cannot do without is of no use. */
  unusable(path: string, { status }: HttpReply): DeviceError {
    const { host, info } = this;
    if (status === 401) return this.#refusal();
    if (status >= 500) {
      return new DeviceError(`the Envoy is busy or starting (HTTP ${status}). If that lasts, restart it.`);
    }
    const advice = info ? "If that lasts, restart the Envoy." : `Check devices.${host.name}.url.`;
    return badReply(host, `the reply to ${path} (HTTP ${status}) holds no reading of an Envoy. ${advice}`);
  }

  close(): void {
    for (const client of Object.values(this.#clients)) client.close();
  }

  async #logIn(authorization: string, lane: Lane): Promise<Login> {
    const { status, headers } = await this.#send("/auth/check_jwt", { authorization }, lane);
    if (status === 401) throw this.#refusal();
    const cookie = /^[\w-]+=[!-:<-~]+/.exec(headers.get("set-cookie") ?? "")?.[0];
    return cookie ? { authorization, cookie } : { authorization };
  }

  async #send(path: string, login: Login | undefined, lane: Lane): Promise<HttpReply> {
    try {
      return await this.#clients[lane].call(
        { path, headers: login ?? {}, timeoutMs: TIMEOUTS_MS[lane] },
        this.#channel,
      );
    } catch (error) {
      if (error instanceof Redirected) return REFUSED;
      throw error;
    }
  }

  #refusal(): DeviceError {
    const { envoy: { token }, host } = this;
    const advice = tokenAdvice(host.name);
    if (token === undefined) {
      return new DeviceError(`the Envoy asks for a token, as it does from firmware 7. ${advice}`);
    }
    const cause = expiryWarning(token, host.clock.now()) ?? "the token may be cut short, or another Envoy's.";
    return new DeviceError(`the Envoy refused the hub: ${cause} ${advice}`);
  }
}

/** Whether a reply says that this firmware has no such page for the hub, as opposed to failing just now. */
export function isAbsent({ status, body }: HttpReply): boolean {
  return [401, 403, 404].includes(status) || (status === 200 && body.trimStart().startsWith("<"));
}

/** A reply's body, unless it is an error's. */
export function bodyOf({ status, body }: HttpReply): string {
  return status === 200 ? body : "";
}
