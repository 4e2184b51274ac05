import { type Clock, SECOND } from "../../../energy/time.ts";
import { digestUse, isBasic, type SimulatedReply } from "../../wire/http/simulator.ts";
import { SimulatedPlug } from "../../wire/plugs/simulated_plug.ts";
import type { SimulatedRelay } from "../../wire/plugs/simulated_relay.ts";

/** What to simulate. With `clampsW` it is a meter, and with three of them a 3EM. */
export interface ShellyModel {
  generation?: number;
  /** A relay for each load. */
  loadsW?: readonly number[];
  clampsW?: readonly number[];
  port?: number;
}

const REALM = "shellysimulator-000000000000";
const MOST_NONCES = 32;
const THROTTLE_MS = 2 * SECOND;

/** A Shelly on a loopback socket. Its digest login is as strict as that of firmware 2.0. */
export class ShellySimulator extends SimulatedPlug {
  generation: number;
  readonly clamps: { powerW: number; forwardWh: number; returnedWh: number }[];
  password: string | undefined;
  /** Old firmware says nothing of its timer. */
  showsTimer = true;
  /** It has tripped on too much load. */
  overpower = false;
  /** This many further requests get a 429. */
  busyFor = 0;
  noncesGiven = 0;
  /** The last count of each live nonce. */
  readonly nonces = new Map<string, number>();
  #throttledUntil: number | undefined;

  constructor(clock: Clock, { generation = 2, loadsW = [0], clampsW = [] }: ShellyModel) {
    super(clock, loadsW);
    this.generation = generation;
    this.clamps = clampsW.map((powerW) => ({ powerW, forwardWh: 0, returnedWh: 0 }));
  }

  /** Starts one whose timers run on `clock`. */
  static start(clock: Clock, model: ShellyModel = {}): Promise<ShellySimulator> {
    return new ShellySimulator(clock, model).listen(model.port);
  }

  protected reply(url: URL, authorization: string): SimulatedReply {
    const { generation: gen, password } = this;
    if (this.busyFor > 0 && this.busyFor--) return { status: 429 };
    if (url.pathname === "/shelly") {
      const model = gen === 1 ? { type: "SHSIM", auth: !!password } : { gen, model: "SNSIM", auth_en: !!password };
      return { body: { ...model, mac: this.bareMac } };
    }
    if (gen > 1) return (password ? this.#challenge(url, authorization) : undefined) ?? this.rpc(url);
    return !password || isBasic(authorization, `admin:${password}`) ? this.gen1(url) : { status: 401 };
  }

  protected get bareMac(): string | undefined {
    return this.mac?.replaceAll(":", "");
  }

  #challenge(url: URL, authorization: string): SimulatedReply | undefined {
    const use = digestUse(authorization, { algorithm: "sha256", login: `admin:${REALM}:${this.password}`, url });
    if (use && this.nonces.get(use.nonce) === use.count - 1) return void this.nonces.set(use.nonce, use.count);
    if (this.nonces.size >= MOST_NONCES && !this.#freeSlot(authorization)) return { status: 429 };
    const nonce = btoa(String(++this.noncesGiven).padStart(10, "0"));
    this.nonces.set(nonce, 0);
    const asks = `Digest qop="auth", realm="${REALM}", nonce="${nonce}", algorithm=SHA-256${use ? ", stale=true" : ""}`;
    return { status: 401, headers: { "www-authenticate": asks } };
  }

  /** As in firmware 2.0.0, only a request with no login starts the wait after which the oldest nonce is dropped. */
  #freeSlot(authorization: string): boolean {
    if (authorization) return false;
    this.#throttledUntil ??= this.clock.now() + THROTTLE_MS;
    if (this.clock.now() < this.#throttledUntil) return false;
    this.#throttledUntil = undefined;
    const [oldest = ""] = this.nonces.keys();
    return this.nonces.delete(oldest);
  }

  protected gen1({ pathname, searchParams: query }: URL): SimulatedReply {
    const state = ({ on, timer, leftS }: SimulatedRelay): object => ({
      ison: on,
      overpower: this.overpower,
      ...this.showsTimer && { has_timer: !!timer, timer_remaining: Math.floor(leftS) },
    });
    const relay = this.relays[Number(/^\/relay\/(\d+)$/.exec(pathname)?.[1])];
    if (query.has("turn")) relay?.set(query.get("turn") === "on", Number(query.get("timer")));
    if (pathname !== "/status") return relay ? { body: state(relay) } : { status: 404 };
    const meters = this.relays.map((it) => ({ power: it.drawW, is_valid: true, total: Math.floor(it.energyWh * 60) }));
    const emeters = this.clamps.map((it) => (
      { power: it.powerW, is_valid: true, total: it.forwardWh, total_returned: it.returnedWh }
    ));
    const metering = emeters.length > 0 ? { emeters } : { meters };
    return { body: { relays: this.relays.map(state), ...metering, uptime: this.uptimeS, mac: this.bareMac } };
  }

  protected rpc({ pathname, searchParams: query }: URL): SimulatedReply {
    if (pathname === "/rpc/Shelly.GetStatus") {
      return { body: { ...this.#switches(), ...this.#meters(), sys: { uptime: this.uptimeS, mac: this.bareMac } } };
    }
    const relay = this.relays[Number(query.get("id"))];
    if (pathname !== "/rpc/Switch.Set" || !relay) return { status: 404, body: { code: 404, message: "No handler" } };
    const body = { was_on: relay.on };
    relay.set(query.get("on") === "true", Number(query.get("toggle_after")));
    return { body };
  }

  #switches(): object {
    return Object.fromEntries(this.relays.map(({ on, drawW, energyWh, timer }, id) => [`switch:${id}`, {
      id,
      output: on,
      ...this.clamps.length === 0 && { apower: drawW, aenergy: { total: energyWh } },
      ...this.showsTimer && timer && { timer_started_at: timer.startedAt / SECOND, timer_duration: timer.lengthS },
      ...this.overpower && { errors: ["overpower"] },
    }]));
  }

  #meters(): object {
    if (this.clamps.length !== 3) {
      return Object.fromEntries(this.clamps.flatMap((it, id) => [
        [`em1:${id}`, { id, act_power: it.powerW }],
        [`em1data:${id}`, { id, total_act_energy: it.forwardWh, total_act_ret_energy: it.returnedWh }],
      ]));
    }
    const phases = (name: string, total: string, key: "powerW" | "forwardWh" | "returnedWh"): object => ({
      ...Object.fromEntries(this.clamps.map((it, i) => [`${"abc"[i]}_${name}`, it[key]])),
      [total]: this.clamps.reduce((sum, it) => sum + it[key], 0),
    });
    return {
      "em:0": phases("act_power", "total_act_power", "powerW"),
      "emdata:0": {
        ...phases("total_act_energy", "total_act", "forwardWh"),
        ...phases("total_act_ret_energy", "total_act_ret", "returnedWh"),
      },
    };
  }
}
