import { Buffer } from "node:buffer";
import { type Clock, HOUR, type Instant, iso } from "../../../energy/time.ts";
import { digestUse, isBasic, SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

type Family = "vsn300" | "vsn700";

/** A device behind the logger. Its points have the logger's own names and signs, in W and Wh. */
export interface SimulatedDevice {
  type: string;
  points: Record<string, unknown>;
}

const REALM = "registered_user@power-one.com";
const OUTPUT = { vsn300: ["m101_1_W", "m101_1_WH"], vsn700: ["Pgrid", "ETotal"] } as const;

/** A logger on a loopback socket, with one string inverter to begin with. At night, set `behaviour` to `gone`. */
export class AbbSimulator extends SimulatedHttp {
  /** By serial number. */
  readonly devices = new Map<string, SimulatedDevice>();
  /** Undefined turns the login off. */
  password: string | undefined = "";
  firmware = "2.0.1";
  /** Its zone's lead on UTC, in whole hours. */
  offsetHours = 0;
  clockErrorMs = 0;
  /** Replies that replace its own, by path. */
  readonly replies = new Map<string, SimulatedReply>();
  readonly #samples: { time: Instant; id: string; name: string; value: number }[] = [];
  #nonce = "";

  constructor(readonly clock: Clock, readonly family: Family) {
    super();
    this.setPower(0, 1_000_000);
  }

  /** Starts a VSN300 card, or a logger of the built-in kind. */
  static start(clock: Clock, family: Family = "vsn300", port = 0): Promise<AbbSimulator> {
    return new AbbSimulator(clock, family).listen(port);
  }

  /** Sets an inverter's output, and its lifetime counter if given. A new serial number adds an inverter. */
  setPower(solarW: number, totalWh?: number, id = "100001-3G97-0101"): void {
    const [power, total] = OUTPUT[this.family];
    const points = this.devices.get(id)?.points;
    this.devices.set(id, {
      type: "inverter_1phase",
      points: { ...points, [power]: solarW, [total]: totalWh ?? points?.[total] },
    });
  }

  /** Stores the points as they are now in its history, as a real one does every five minutes. */
  sample(): void {
    for (const [id, { points }] of this.devices) {
      for (const [name, value] of Object.entries(points)) {
        this.#samples.unshift({ time: this.clock.now(), id, name, value: Number(value) });
      }
    }
  }

  protected reply(url: URL, authorization: string): SimulatedReply | undefined {
    const { pathname: path } = url;
    const given = this.#challenge(url, authorization) ?? this.replies.get(path);
    if (given) return given;
    if (path === "/v1/livedata") return this.firmware === "2.0.0" ? undefined : { body: this.#livedata() };
    if (path.startsWith("/v1/feeds")) return { body: this.#feeds(url) };
    if (path !== "/v1/status") return { status: 404 };
    const card = { "logger.board_model": { value: "WIFI LOGGER CARD" }, "fw.release_number": { value: this.firmware } };
    const keys = this.family === "vsn300" ? card : { "logger.loggerId": { value: "02:00:00:00:00:02" } };
    // Like a real one, it sends Latin-1 and calls it UTF-8.
    return { body: Buffer.from(JSON.stringify({ keys: { ...keys, place: { label: "Località" } } }), "latin1") };
  }

  #challenge(url: URL, authorization: string): SimulatedReply | undefined {
    if (this.password === undefined) return undefined;
    if (this.family === "vsn700") return isBasic(authorization, `guest:${this.password}`) ? undefined : { status: 401 };
    const use = digestUse(authorization, { algorithm: "md5", login: `guest:${REALM}:${this.password}`, url });
    const good = authorization.startsWith("X-Digest ") && use?.nonce === this.#nonce;
    this.#nonce = crypto.randomUUID().replaceAll("-", "");
    const asks = `X-Digest realm="${REALM}", nonce="${this.#nonce}", qop="auth"`;
    return good ? undefined : { status: 401, headers: { "www-authenticate": asks, connection: "close" } };
  }

  #local(time: Instant): string {
    return iso(time + this.clockErrorMs + this.offsetHours * HOUR).slice(0, 19);
  }

  #livedata(): object {
    const offset = `${this.offsetHours < 0 ? "-" : "+"}${String(Math.abs(this.offsetHours)).padStart(2, "0")}00`;
    return Object.fromEntries([...this.devices].map(([id, { type, points }]) => [id, {
      device_id: id,
      device_type: type,
      timestamp: this.#local(this.clock.now()) + offset,
      points: Object.entries(points).map(([name, value]) => ({ name, value })),
    }]));
  }

  #feeds({ pathname, searchParams: query }: URL): object {
    const [start, end] = [query.get("start"), query.get("end") ?? ""];
    const asked = [...query.getAll("feedList[]"), pathname.split("/").at(-1)];
    const [prefix, factor] = this.family === "vsn300" ? ["k", 1000] : ["", 1];
    const feeds: Record<string, { datastreams: Record<string, { units: string; data: object[] }> }> = {};
    for (const { time, id, name, value } of this.#samples) {
      const when = start?.endsWith("Z") ? iso(time) : this.#local(time);
      if (start && (!asked.includes(name) || when < start || when > end)) continue;
      const units = name === "TSoc" ? "%" : prefix + (/^E|WH$/.test(name) ? "Wh" : "W");
      const { data } = (feeds[`ser4:${id}`] ??= { datastreams: {} }).datastreams[name] ??= { units, data: [] };
      if (start || data.length < 10) data.push({ value: value / factor, timestamp: this.#local(time) });
    }
    return { feeds };
  }
}
