import { quote } from "../../../energy/text/text.ts";
import { pause, SECOND } from "../../../energy/time.ts";
import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply } from "../../http.ts";
import { HttpLogin, type Send } from "../../wire/http/login.ts";
import { OneAtATime } from "../../wire/http/one_at_a_time.ts";
import { type Channel, channelOf, PinnedClient } from "../../wire/http/pinned.ts";
import { Refused } from "../../wire/plugs/dimmer.ts";
import { powerOnStateIn } from "./lights.ts";
import { type Identity, macIn, parseIdentity, parseRefusal, parseStatus, type Status } from "./replies.ts";

/** Where a Shelly is, and how to get in. */
export interface ShellyAddress {
  url: string;
  username: string;
  password?: string | undefined;
  fingerprint?: string | undefined;
}

/**
 * The timer flips the relay back, so it never goes with an off: the load would come on later. A light is given the
 * shortest fade that it takes, in place of its own. From Gen2 that is half a second, and 0 is refused.
 */
const PATHS = {
  gen1: {
    status: "/status",
    on: (id: number, seconds: number) => `/relay/${id}?turn=on&timer=${seconds}`,
    off: (id: number) => `/relay/${id}?turn=off`,
    dim: (id: number, percent: number, seconds: number) =>
      `/light/${id}?turn=on&brightness=${percent}&timer=${seconds}&transition=0`,
    lightOff: (id: number) => `/light/${id}?turn=off&transition=0`,
    lightSettings: (id: number) => `/settings/light/${id}`,
  },
  rpc: {
    status: "/rpc/Shelly.GetStatus",
    on: (id: number, seconds: number) => `/rpc/Switch.Set?id=${id}&on=true&toggle_after=${seconds}`,
    off: (id: number) => `/rpc/Switch.Set?id=${id}&on=false`,
    dim: (id: number, percent: number, seconds: number) =>
      `/rpc/Light.Set?id=${id}&on=true&brightness=${percent}&toggle_after=${seconds}&transition_duration=0.5`,
    lightOff: (id: number) => `/rpc/Light.Set?id=${id}&on=false&transition_duration=0.5`,
    lightSettings: (id: number) => `/rpc/Light.GetConfig?id=${id}`,
  },
};

const IDENTITY_PATH = "/shelly";
const BUSY_WAIT_MS = 2 * SECOND;
const UNTIL_TRUSTED = "Until then the hub cannot switch it, and its own timer ends a run.";

/** The requests to one Shelly of any generation. Links to the same one share a queue, a connection and a nonce. */
export class ShellyClient {
  readonly #queue: OneAtATime;
  readonly #login: HttpLogin;
  readonly #transport: PinnedClient;
  readonly #channel: Channel;
  #identity: Identity | undefined;
  #inDoubt = false;

  constructor({ url, username, password, fingerprint }: ShellyAddress, readonly host: Host) {
    const credentials = password === undefined ? undefined : { username, password };
    this.#queue = host.shared(`shelly ${url}`, () => new OneAtATime());
    this.#transport = host.shared(`shelly transport ${url}`, () => new PinnedClient(url, host.clock));
    this.#channel = channelOf(host, { kind: "Shelly", url, fingerprint, ifChanged: UNTIL_TRUSTED });
    this.#login = host.shared(
      `shelly ${url} ${username} ${password}`,
      () => new HttpLogin(url, credentials, host.clock),
    );
  }

  /** Asks what it is, the first time. */
  async identify(): Promise<Identity> {
    this.#identity ??= await this.#get(IDENTITY_PATH, parseIdentity);
    return this.#identity;
  }

  /** Asks for its MAC, which needs no login. */
  async askMac(): Promise<string | undefined> {
    const { body } = await this.#queue.run(() => this.#send(IDENTITY_PATH));
    // A plug that has been replaced may be of another generation.
    this.#identity = parseIdentity(body) ?? this.#identity;
    return macIn(body);
  }

  async status(): Promise<Status> {
    // After a strange reply, another model may have taken this address.
    if (this.#inDoubt) this.#identity = await this.#get(IDENTITY_PATH, parseIdentity);
    this.#inDoubt = false;
    const paths = await this.#paths();
    return await this.#get(paths.status, parseStatus);
  }

  /** Orders a relay on for so many seconds, or with none, off. The reply may hold the old state, and is not read. */
  async order(relay: number, onForS: number | undefined): Promise<void> {
    const paths = await this.#paths();
    const path = onForS ? paths.on(relay, onForS) : paths.off(relay);
    await this.#get(path, () => true);
  }

  /** Orders a light on at a level for so many seconds. */
  async dim(light: number, percent: number, onForS: number): Promise<void> {
    const paths = await this.#paths();
    await this.#get(paths.dim(light, percent, onForS), () => true);
  }

  async lightOff(light: number): Promise<void> {
    const paths = await this.#paths();
    await this.#get(paths.lightOff(light), () => true);
  }

  /** What a light does after a power cut. Undefined if it will not say, which is no reason to leave it unused. */
  async powerOnState(light: number): Promise<string | undefined> {
    const path = (await this.#paths()).lightSettings(light);
    const { body } = await this.#queue.run(() => this.#send(path));
    return powerOnStateIn(body);
  }

  async #paths(): Promise<typeof PATHS.rpc> {
    const { generation } = await this.identify();
    return generation === 1 ? PATHS.gen1 : PATHS.rpc;
  }

  /** Who is there is not yet known when `/shelly` is asked, so only a proxy that insists gets the login with it. */
  async #ask(path: string): Promise<HttpReply> {
    const send: Send = (headers) => this.#transport.call({ path, headers }, this.#channel);
    if (path === IDENTITY_PATH) {
      const reply = await send({});
      if (reply.status !== 401) return reply;
    }
    return await this.#login.getThrough(path, send);
  }

  /** Asks, and again after a wait if the Shelly is busy. */
  async #send(path: string): Promise<HttpReply> {
    // A dropped nonce costs a further try: the Shelly starts to free a slot only at the first request without it.
    const retries = this.#login.scheme === undefined ? 1 : 2;
    let reply = await this.#ask(path);
    for (let retry = 0; retry < retries && reply.status === 429; retry++) {
      this.host.count("busy");
      await pause(this.host.clock, BUSY_WAIT_MS);
      reply = await this.#ask(path);
    }
    return reply;
  }

  async #get<T>(path: string, parse: (body: string) => T | undefined): Promise<T> {
    const { name } = this.host;
    const { status, body } = await this.#queue.run(() => this.#send(path));
    if (status === 401) {
      throw new DeviceError(
        this.#login.credentials
          ? `the Shelly refused the login. Check devices.${name}.password, and on a Gen1 devices.${name}.username.`
          : `the Shelly asks for a login. Set devices.${name}.password.`,
      );
    }
    if (status === 429) {
      throw new DeviceError(
        `the Shelly has had too many logins (HTTP 429). Check devices.${name}.password, and other programs that poll it.`,
      );
    }
    const parsed = status === 200 ? parse(body) : undefined;
    if (parsed !== undefined) return parsed;
    this.#inDoubt = true;
    const error = badReply(this.host, this.#whyUnusable(path, status, body));
    throw status === 200 ? error : new Refused(error.message);
  }

  /** Only `/shelly` can show that the address is wrong. It is asked again after any strange reply. */
  #whyUnusable(path: string, status: number, body: string): string {
    if (path === IDENTITY_PATH) {
      return `the reply (HTTP ${status}) is not that of a Shelly. Check devices.${this.host.name}.url.`;
    }
    const refusal = parseRefusal(body);
    if (refusal) return `the Shelly refused the request (HTTP ${status}): ${quote(refusal)}. Check it on its own page.`;
    if (status === 400) return "the Shelly refused the request (HTTP 400). Check it on its own page.";
    return `the Shelly's reply (HTTP ${status}) is not one that the hub can read. If that lasts, restart the Shelly.`;
  }
}
