import type { Clock } from "../../../energy/time.ts";
import type { SimulatedReply } from "../../wire/http/simulator.ts";
import { SimulatedPlug } from "../../wire/plugs/simulated_plug.ts";

/** A Tasmota plug on a loopback socket, with the faults of older firmware. */
export class TasmotaSimulator extends SimulatedPlug {
  /** Each relay's `PulseTime`, in Tasmota's own unit. */
  readonly pulseTimes: number[];
  password: string | undefined;
  /** Whether each relay has a meter, all share one, or there is none. */
  meters: "each" | "shared" | "none" = "each";
  /** How `PulseTime` answers: as an object, as text, or with its setting alone. */
  timerReply: "object" | "text" | "number" = "object";
  powerOnState = 0;
  /** Its words for off and on, as `StateText` sets them. */
  stateTexts = ["OFF", "ON"];
  /** How `Status` gives the relays' bits: in binary as newer firmware does, as a number, or not at all. */
  powerBits: "binary" | "number" | "none" = "binary";
  /** What `Status 10` gives beside the plug's own meter, such as the values of a meter head. */
  sensors: object = {};
  httpApi = true;

  constructor(clock: Clock, loadsW: readonly number[]) {
    super(clock, loadsW);
    this.pulseTimes = loadsW.map(() => 0);
  }

  /** Starts one with a relay for each load, whose timers run on `clock`. */
  static start(clock: Clock, loadsW: readonly number[], port = 0): Promise<TasmotaSimulator> {
    return new TasmotaSimulator(clock, loadsW).listen(port);
  }

  protected reply({ pathname, searchParams: query }: URL): SimulatedReply | undefined {
    if (pathname !== "/cm") return { status: 404 };
    if (!this.httpApi) return undefined;
    if (this.password && (query.get("user") !== "admin" || query.get("password") !== this.password)) {
      return { body: { WARNING: "Need user=<username>&password=<password>" } };
    }
    const [, name = "", number, value] = /^([a-z]+)(\d*) ?(.*)$/.exec(query.get("cmnd")?.toLowerCase() ?? "") ?? [];
    return { body: this.command(name, Number(number || 1) - 1, value) ?? { Command: "Unknown" } };
  }

  protected command(name: string, i: number, value: string | undefined): object | undefined {
    if (name === "status") return this.#status(value);
    if (name === "statetext") return { [`StateText${i + 1}`]: this.stateTexts[i] };
    const relay = this.relays[i];
    if (!relay) return undefined;
    if (name === "poweronstate") return { PowerOnState: this.powerOnState };
    if (name === "power") {
      // With no value it is only a question, but one that cancels the timer.
      relay.set(value ? value === "on" : relay.on, value === "on" ? this.#timerS(i) : 0);
      return this.#state(i);
    }
    if (name !== "pulsetime") return undefined;
    if (value) this.pulseTimes[i] = Number(value);
    if (value && relay.on) relay.set(true, this.#timerS(i));
    const [set, left] = [this.pulseTimes[i], Math.floor(relay.leftS > 11.1 ? relay.leftS + 100 : relay.leftS * 10)];
    const forms = { object: { Set: set, Remaining: left }, text: `${set} (Active ${left})`, number: set };
    return { [`PulseTime${i + 1}`]: forms[this.timerReply] };
  }

  #status(part: string | undefined): object {
    if (part === "5") return { StatusNET: { Mac: this.mac } };
    if (part === "10") return { StatusSNS: { ENERGY: this.#energy(), ...this.sensors } };
    if (part === "11") {
      const states = this.relays.map((_, each) => this.#state(each));
      return { StatusSTS: Object.assign({ UptimeSec: this.uptimeS }, ...states) };
    }
    const binary = this.relays.map((it) => Number(it.on)).reverse().join("");
    const forms = { binary, number: parseInt(binary, 2), none: undefined };
    return { Status: { Power: forms[this.powerBits] } };
  }

  #timerS(i: number): number {
    const setting = this.pulseTimes[i]!;
    return setting <= 111 ? setting / 10 : setting - 100;
  }

  #state(i: number): object {
    return { [this.relays.length === 1 ? "POWER" : `POWER${i + 1}`]: this.stateTexts[Number(this.relays[i]?.on)] };
  }

  #energy(): object | undefined {
    if (this.meters === "none" || this.relays.length === 0) return undefined;
    const give = (values: number[]): number | number[] =>
      this.meters === "each" && values.length > 1 ? values : values.reduce((sum, it) => sum + it);
    return {
      Total: give(this.relays.map((it) => Math.round(it.energyWh) / 1000)),
      Power: give(this.relays.map((it) => it.drawW)),
    };
  }
}
