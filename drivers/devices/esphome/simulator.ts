import { type Clock, MINUTE } from "../../../energy/time.ts";
import type { SimulatedBus } from "../../wire/mqtt/simulator.ts";
import { SimulatedRelay } from "../../wire/plugs/simulated_relay.ts";

/** An ESPHome plug whose sensors `power`, in W, and `energy`, in kWh, report each minute. Its load is `relay.drawW`. */
export class EsphomeSimulator {
  readonly relay: SimulatedRelay;
  switchId = "relay";
  /** It is gone, and the broker has not said so. */
  isSilent = false;
  /** Old firmware does not, and nor does a node whose `topic_prefix` is not its name. */
  answersPings = true;
  #stopReporting: () => void = () => {};

  constructor(readonly bus: SimulatedBus, readonly clock: Clock, loadW: number, readonly node = "heater") {
    this.relay = new SimulatedRelay(loadW, clock);
    bus.listen((topic, payload) => {
      if (this.isSilent) return;
      if (topic === `${node}/switch/${this.switchId}/command`) this.set(payload === "ON");
      if (topic === `esphome/ping/${node}` && this.answersPings) {
        bus.publish(`esphome/discover/${node}`, { name: node }, true);
      }
    });
    this.connect();
  }

  /** It joins the broker, as after a restart. */
  connect(): void {
    this.isSilent = false;
    this.#publishState();
    this.bus.publish(`${this.node}/status`, "online", true);
    this.#report();
  }

  /** It leaves, and the broker publishes its will. */
  disconnect(): void {
    this.isSilent = true;
    this.#stopReporting();
    this.bus.publish(`${this.node}/status`, "offline", true);
  }

  /** An order, or its button. It tells only of a change. */
  set(on: boolean): void {
    const wasOn = this.relay.on;
    this.relay.set(on);
    if (this.relay.on !== wasOn) this.#publishState();
  }

  #publishState(): void {
    this.bus.publish(`${this.node}/switch/${this.switchId}/state`, this.relay.on ? "ON" : "OFF", true);
  }

  #report(): void {
    this.#stopReporting();
    this.#stopReporting = this.clock.after(MINUTE, () => this.#report());
    if (this.isSilent) return;
    this.bus.publish(`${this.node}/sensor/power/state`, this.relay.drawW.toFixed(1), true);
    this.bus.publish(`${this.node}/sensor/energy/state`, (this.relay.energyWh / 1000).toFixed(3), true);
  }
}
