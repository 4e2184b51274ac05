import { DeviceError, type Host } from "../../driver.ts";
import { badReply, type HttpReply, Unreachable } from "../../http.ts";
import { OneAtATime } from "../../wire/http/one_at_a_time.ts";
import { type Channel, channelOf, PinnedClient } from "../../wire/http/pinned.ts";
import { parseSettings, parseStatus, type Settings, type Status } from "./replies.ts";

/** Where a unit is. */
export interface MypvAddress {
  url: string;
  fingerprint?: string | undefined;
}

/** What firmware answers that keeps its settings behind a login, or has no such page. */
const WITHHELD = [401, 403, 404];

/** The requests to one unit. It takes one connection at a time, so they go in turn. */
export class MypvClient {
  readonly #host: Host;
  readonly #url: string;
  readonly #queue: OneAtATime;
  readonly #transport: PinnedClient;
  readonly #channel: Channel;

  constructor({ url, fingerprint }: MypvAddress, host: Host) {
    this.#host = host;
    this.#url = url;
    this.#queue = host.shared(`mypv ${url}`, () => new OneAtATime());
    this.#transport = host.shared(`mypv transport ${url}`, () => new PinnedClient(url, host.clock));
    this.#channel = channelOf(host, { kind: "heater", url, fingerprint });
  }

  async status(): Promise<Status> {
    const reply = await this.#get("/data.jsn");
    const status = reply.status === 200 ? parseStatus(reply.body) : undefined;
    if (status) return status;
    const advice = `Check devices.${this.#host.name}.url, and that the unit's own page opens.`;
    throw badReply(this.#host, `the reply (HTTP ${reply.status}) is not that of an AC THOR or AC ELWA. ${advice}`);
  }

  /** A unit that withholds its settings gives none. */
  async settings(): Promise<Settings> {
    const { status, body } = await this.#get("/setup.jsn");
    if (WITHHELD.includes(status)) return {};
    const settings = status === 200 ? parseSettings(body) : undefined;
    if (settings) return settings;
    throw badReply(this.#host, `the heater's settings (HTTP ${status}) cannot be read. If that lasts, restart it.`);
  }

  /** Never `pid_power`, which is a reading of surplus: any constant there runs the unit up to full power. */
  async command(power: number): Promise<void> {
    const { status } = await this.#get(`/control.html?power=${power}`);
    if (status === 200) return;
    throw new DeviceError(`the heater refused a command (HTTP ${status}). Check that its control type is HTTP.`);
  }

  async #get(path: string): Promise<HttpReply> {
    try {
      return await this.#queue.run(() => this.#transport.call({ path, headers: {} }, this.#channel));
    } catch (error) {
      if (!(error instanceof Unreachable) || this.#url.startsWith("https:")) throw error;
      throw new Unreachable(`${error.message} If its encryption is on, the address must start with https://.`);
    }
  }
}
