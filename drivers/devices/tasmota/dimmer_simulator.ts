import { type Clock, SECOND } from "../../../energy/time.ts";
import { SimulatedDimmer } from "../../wire/plugs/simulated_dimmer.ts";
import { TasmotaSimulator } from "./simulator.ts";

const LED_GAMMA = 2.2;
const FADE_MS = 2 * SECOND;

/** A Tasmota dimmer on a loopback socket, set up as for a lamp. A level alone does not restart its timer. */
export class TasmotaDimmerSimulator extends TasmotaSimulator {
  readonly dimmer: SimulatedDimmer;
  fades = true;
  /** `SaveData`: the seconds between saves. At 1, each new level is a write to flash. */
  saveEveryS = 1;
  flashWrites = 0;

  constructor(clock: Clock, loadsW: readonly number[]) {
    super(clock, loadsW);
    this.dimmer = new SimulatedDimmer(loadsW.at(-1) ?? 0, clock);
    this.dimmer.gamma = LED_GAMMA;
    this.relays[loadsW.length - 1] = this.dimmer;
    this.powerOnState = 3;
    this.meters = "none";
  }

  /** Starts one whose heater is the last of `loadsW`. Any before it are on plain relays. */
  static override start(clock: Clock, loadsW: readonly number[], port = 0): Promise<TasmotaDimmerSimulator> {
    return new TasmotaDimmerSimulator(clock, loadsW).listen(port);
  }

  override powerCut(): void {
    const wasOn = this.dimmer.on;
    super.powerCut();
    if (wasOn && this.powerOnState === 3) this.#switchOn();
  }

  protected override command(name: string, i: number, value: string | undefined): object | undefined {
    if (name === "dimmer") return this.#dim(value);
    if (name === "savedata") return this.#save(value);
    if (value && name === "poweronstate") this.powerOnState = Number(value);
    if (value && name === "fade") this.fades = value !== "0";
    if (value && name === "ledtable") this.dimmer.gamma = value === "0" ? 1 : LED_GAMMA;
    if (name === "fade" || name === "ledtable") return this.#light();
    const reply = super.command(name, i, value);
    if (reply && "StatusSTS" in reply) return { StatusSTS: Object.assign(this.#light(), reply.StatusSTS) };
    return reply;
  }

  #dim(value: string | undefined): object {
    if (this.dimmer.refusesLevels) return { Command: "Error" };
    if (!value) return this.#light();
    if (this.saveEveryS === 1 && Number(value) !== this.dimmer.levelPct) this.flashWrites += 1;
    this.dimmer.dim(Number(value), this.fades ? FADE_MS : 0);
    if (!this.dimmer.on) this.#switchOn();
    return this.#light();
  }

  #save(value: string | undefined): object {
    if (value) this.saveEveryS = Number(value);
    this.flashWrites += 1;
    return { SaveData: this.saveEveryS > 1 ? `Every ${this.saveEveryS} s` : this.stateTexts[this.saveEveryS] };
  }

  #switchOn(): void {
    super.command("power", this.relays.length - 1, "on");
  }

  #light(): object {
    const word = (isSet: boolean): string | undefined => this.stateTexts[Number(isSet)];
    return { Dimmer: this.dimmer.levelPct, Fade: word(this.fades), LedTable: word(this.dimmer.gamma !== 1) };
  }
}
