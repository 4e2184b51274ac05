import type { Clock } from "../../../energy/time.ts";
import { SimulatedCharger } from "../../wire/chargers/simulated_charger.ts";
import type { SimulatedReply } from "../../wire/http/simulator.ts";

/** A go-e Charger on a three-phase supply. Nothing in it expires. */
export class GoeSimulator extends SimulatedCharger {
  amp = 16;
  /** The installer's maximum. */
  ama = 16;
  frc = 0;
  /** 60.3 stores `frc` and ignores it, and 60.4 gives zeros in `nrg` while charging. */
  firmware: "sound" | "60.3" | "60.4" = "sound";
  hasApiV2 = true;
  waitsForCard = false;
  /** Its error code, or 0. */
  err = 0;

  static start(clock: Clock): Promise<GoeSimulator> {
    return new GoeSimulator(clock).listen();
  }

  get offeredA(): number {
    const isForcedOff = this.frc === 1 && this.firmware !== "60.3";
    return isForcedOff || this.waitsForCard || this.err > 0 ? 0 : this.amp;
  }

  override unplug(): void {
    super.unplug();
    this.frc = 0;
  }

  protected reply({ pathname, searchParams }: URL): SimulatedReply {
    const status = Object.entries(this.#status());
    if (this.hasApiV2 && pathname === "/api/set") return this.#set(searchParams);
    if (!this.hasApiV2 || pathname !== "/api/status") return { status: 404 };
    const filter = searchParams.get("filter")?.split(",");
    return { body: Object.fromEntries(status.filter(([name]) => filter?.includes(name) ?? true)) };
  }

  #set(query: URLSearchParams): SimulatedReply {
    this.orders.push(String(query));
    const results = [...query].map(([name, text]) => [name, this.#setKey(name, Number(text))]);
    return { status: results.every(([, result]) => result === true) ? 200 : 500, body: Object.fromEntries(results) };
  }

  #setKey(name: string, value: number): true | string {
    if (name !== "amp" && name !== "frc") return "unknown key";
    const [least, most] = name === "amp" ? [6, this.ama] : [0, 2];
    if (!Number.isInteger(value) || value < least || value > most) return "value out of range";
    this[name] = value;
    return true;
  }

  #status(): object {
    const { amp, ama, frc, err, offeredA, drawnA, volts } = this;
    const currentsA = [0, 1, 2].map((phase) => phase < this.carPhases ? drawnA : 0);
    const nrg = [
      volts,
      volts,
      volts,
      0,
      ...currentsA,
      ...currentsA.map((it) => it * volts),
      0,
      this.drawnW,
      0,
      0,
      0,
      0,
    ];
    const stoppedBy = this.waitsForCard ? 2 : 4;
    return {
      amp,
      ama,
      frc,
      err,
      car: this.#car(),
      alw: offeredA > 0,
      acu: offeredA > 0 && this.isPluggedIn ? offeredA : null,
      nrg: this.firmware === "60.4" && drawnA > 0 ? nrg.fill(0) : nrg,
      eto: Math.round(this.countWh()),
      modelStatus: offeredA > 0 ? 3 : stoppedBy,
    };
  }

  #car(): number {
    if (this.err > 0) return 5;
    if (!this.isPluggedIn) return 1;
    return this.drawnA > 0 ? 2 : 4;
  }
}
