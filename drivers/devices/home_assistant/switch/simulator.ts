import { SimulatedRelay } from "../../../wire/plugs/simulated_relay.ts";
import type { HomeAssistantSimulator } from "../simulator.ts";

/** A plug in a simulated Home Assistant: `switch.<name>`, and `sensor.<name>_power` and `_energy` in kW and kWh. */
export class SwitchSimulator {
  /** Its `drawW` is what the load really draws. */
  readonly relay: SimulatedRelay;
  /** How long after an order its state shows. */
  delayMs = 0;
  /** Its sensors change only at `reportMeter`. */
  hasSlowMeter = false;

  constructor(readonly home: HomeAssistantSimulator, loadW: number, readonly name = "heater") {
    this.relay = new SimulatedRelay(loadW, home.clock);
    home.switches.set(`switch.${name}`, (on) => {
      this.relay.set(on);
      if (this.delayMs > 0) home.clock.after(this.delayMs, () => this.report());
      else this.report();
    });
    this.report();
  }

  /** The plug reports how it is. */
  report(): void {
    this.home.report(`switch.${this.name}`, this.relay.on ? "on" : "off");
    if (!this.hasSlowMeter) this.reportMeter();
  }

  /** The plug reports its power and energy. */
  reportMeter(): void {
    this.home.report(`sensor.${this.name}_power`, String(this.relay.drawW / 1000), "kW");
    this.home.report(`sensor.${this.name}_energy`, String(this.relay.energyWh / 1000), "kWh");
  }
}
