import { type Clock, SECOND } from "../../../energy/time.ts";
import type { SimulatedReply } from "../../wire/http/simulator.ts";
import { SimulatedDimmer } from "../../wire/plugs/simulated_dimmer.ts";
import { type ShellyModel, ShellySimulator } from "./simulator.ts";

const FACTORY_FADE_MS = 3 * SECOND;
const SHORTEST_RPC_FADE_MS = 500;

/** A Shelly dimmer or 0-10 V output on a loopback socket, with the settings that it comes with. */
export class ShellyDimmerSimulator extends ShellySimulator {
  readonly dimmer: SimulatedDimmer;
  /** After a power cut it comes up as it was, and with no timer. */
  restoresLast = true;
  /** Whether the heater's current runs through its meter. */
  metersHeater = false;

  constructor(clock: Clock, model: ShellyModel) {
    super(clock, model);
    this.dimmer = new SimulatedDimmer(model.loadsW?.[0] ?? 0, clock);
    this.relays[0] = this.dimmer;
  }

  /** Starts one whose heater is the first of `loadsW`. */
  static override start(clock: Clock, model: ShellyModel = {}): Promise<ShellyDimmerSimulator> {
    return new ShellyDimmerSimulator(clock, model).listen(model.port);
  }

  override powerCut(): void {
    const wasOn = this.dimmer.on;
    super.powerCut();
    this.dimmer.set(wasOn && this.restoresLast);
  }

  protected override gen1({ pathname, searchParams: query }: URL): SimulatedReply {
    if (pathname === "/settings/light/0") return { body: { default_state: this.restoresLast ? "last" : "off" } };
    if (pathname === "/status") return { body: this.#gen1Status() };
    if (pathname !== "/light/0") return { status: 404 };
    if (query.has("brightness") && this.dimmer.refusesLevels) return { status: 400 };
    this.#dim(query, Number(query.get("transition") ?? FACTORY_FADE_MS));
    if (query.has("turn")) this.dimmer.set(query.get("turn") === "on", Number(query.get("timer")));
    return { body: this.#gen1Light() };
  }

  protected override rpc({ pathname, searchParams: query }: URL): SimulatedReply {
    if (pathname === "/rpc/Shelly.GetStatus") {
      return { body: { "light:0": this.#rpcLight(), sys: { uptime: this.uptimeS, mac: this.bareMac } } };
    }
    if (query.get("id") !== "0") return rpcError(-105, "Argument 'id' not found");
    if (pathname === "/rpc/Light.GetConfig") {
      return { body: { id: 0, initial_state: this.restoresLast ? "restore_last" : "off" } };
    }
    if (pathname !== "/rpc/Light.Set") return { status: 404, body: { code: 404, message: "No handler" } };
    const fadeMs = query.has("transition_duration") ? Number(query.get("transition_duration")) * SECOND : undefined;
    if (fadeMs !== undefined && fadeMs < SHORTEST_RPC_FADE_MS) return rpcError(-103, "Invalid transition_duration");
    if (query.has("brightness") && this.dimmer.refusesLevels) return rpcError(-109, "Not calibrated");
    this.#dim(query, fadeMs ?? FACTORY_FADE_MS);
    if (query.has("on")) this.dimmer.set(query.get("on") === "true", Number(query.get("toggle_after")));
    return { body: new TextEncoder().encode("null") };
  }

  #dim(query: URLSearchParams, fadeMs: number): void {
    if (query.has("brightness")) this.dimmer.dim(Number(query.get("brightness")), fadeMs);
  }

  get #meter(): { drawW: number; energyWh: number } {
    return this.metersHeater ? this.dimmer : { drawW: 0, energyWh: 0 };
  }

  #gen1Status(): object {
    const { drawW, energyWh } = this.#meter;
    const meters = [{ power: drawW, is_valid: true, total: Math.floor(energyWh * 60) }];
    return { lights: [this.#gen1Light()], meters, overload: this.overpower, uptime: this.uptimeS, mac: this.bareMac };
  }

  #gen1Light(): object {
    const { on, levelPct, timer, leftS } = this.dimmer;
    const shownTimer = this.showsTimer && { has_timer: !!timer, timer_remaining: Math.floor(leftS) };
    return { ison: on, mode: "white", brightness: levelPct, ...shownTimer };
  }

  #rpcLight(): object {
    const { on, levelPct, reachedPct, fade, timer } = this.dimmer;
    return {
      id: 0,
      output: on,
      brightness: Math.round(reachedPct),
      apower: this.#meter.drawW,
      aenergy: { total: this.#meter.energyWh },
      ...fade && { transition: { target: { output: on, brightness: levelPct }, duration: fade.lengthMs / SECOND } },
      ...this.showsTimer && timer && { timer_started_at: timer.startedAt / SECOND, timer_duration: timer.lengthS },
      ...this.overpower && { errors: ["overpower"] },
    };
  }
}

function rpcError(code: number, message: string): SimulatedReply {
  return { status: 500, body: { code, message } };
}
