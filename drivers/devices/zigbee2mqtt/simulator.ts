import { type Clock, SECOND } from "../../../energy/time.ts";
import type { SimulatedBus } from "../../wire/mqtt/simulator.ts";
import { SimulatedRelay } from "../../wire/plugs/simulated_relay.ts";

/** Zigbee2MQTT with one metering plug. `relay.drawW` is what the load really draws. */
export class ZigbeeSimulator {
  readonly relay: SimulatedRelay;
  /** What it makes of a timer. A `toggle` outlives an off, and a `late-toggle` also comes ten times as late. */
  timer: "honoured" | "ignored" | "toggle" | "late-toggle" = "honoured";
  /** Out of range, with nothing to say so. */
  isSilent = false;
  /** Its figures are reported only at `reportMeter`, and until then the old ones are repeated. */
  hasSlowMeter = false;
  #meter = { power: 0, energy: 0 };
  #cancelToggle: () => void = () => {};

  constructor(readonly bus: SimulatedBus, readonly clock: Clock, loadW: number, public name = "heater") {
    this.relay = new SimulatedRelay(loadW, clock);
    bus.publish("zigbee2mqtt/bridge/state", { state: "online" }, true);
    bus.listen((topic, payload) => {
      if (this.isSilent) return;
      if (topic === `zigbee2mqtt/${this.name}/get`) this.#report();
      if (topic === `zigbee2mqtt/${this.name}/set`) this.#set(JSON.parse(payload));
    });
  }

  /** The plug reports its power and energy. */
  reportMeter(): void {
    this.#readMeter();
    this.#publish(this.relay.on);
  }

  #set(command: { state: string; on_time?: number; countdown?: number }): void {
    const on = command.state === "ON";
    const timerS = command.on_time ?? command.countdown ?? 0;
    this.relay.set(on, this.timer === "honoured" ? timerS : 0);
    if (timerS > 0 && this.timer === "toggle") this.#toggleAfter(timerS);
    if (timerS > 0 && this.timer === "late-toggle") this.#toggleAfter(10 * timerS);
    // Zigbee2MQTT echoes the command, whatever the relay did.
    this.#publish(on);
  }

  #toggleAfter(seconds: number): void {
    this.#cancelToggle();
    this.#cancelToggle = this.clock.after(seconds * SECOND, () => this.relay.set(!this.relay.on));
  }

  #report(): void {
    if (!this.hasSlowMeter) this.#readMeter();
    this.#publish(this.relay.on);
  }

  #readMeter(): void {
    this.#meter = { power: this.relay.drawW, energy: this.relay.energyWh / 1000 };
  }

  #publish(on: boolean): void {
    this.bus.publish(`zigbee2mqtt/${this.name}`, { state: on ? "ON" : "OFF", ...this.#meter, linkquality: 120 });
  }
}
