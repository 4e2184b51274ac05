import { type Clock, type Instant, SECOND } from "../../../energy/time.ts";
import { SimulatedHttp, type SimulatedReply } from "../../wire/http/simulator.ts";

/** What to simulate. `elementW` is what its element takes at full power. */
export interface MypvModel {
  model?: "elwa2" | "elwa-e" | "thor" | "thor9s";
  elementW?: number;
  port?: number;
}

const ASSUMED_BY_9S_W = 9000;

/** A my-PV heater on a loopback socket. Change its public properties to make it misbehave. */
export class MypvSimulator extends SimulatedHttp {
  readonly model: NonNullable<MypvModel["model"]>;
  elementW: number;
  /** 1 is HTTP. With any other, a command is answered and ignored. */
  controlType = 1;
  /** With 0 or none, it keeps the last command for ever. */
  timeoutS: number | undefined = 10;
  waterC = 45;
  /** From this temperature up, it takes nothing. */
  targetC = 60;
  /** Its own boost or legionella run, at full power whatever it is told. */
  boosting = false;
  standbyW = 0;
  /** Paths that are answered with this status and nothing else. */
  refusals: Record<string, number> = {};
  #command: { power: number; at: Instant } | undefined;

  constructor(readonly clock: Clock, { model = "elwa2", elementW = 3000 }: MypvModel) {
    super();
    this.model = model;
    this.elementW = elementW;
  }

  /** Starts one whose power timeout runs on `clock`. */
  static start(clock: Clock, model: MypvModel = {}): Promise<MypvSimulator> {
    return new MypvSimulator(clock, model).listen(model.port);
  }

  /** What the element draws now. */
  get drawW(): number {
    if (this.boosting) return this.elementW;
    if (!this.#command || this.controlType !== 1 || this.waterC >= this.targetC) return 0;
    const { power, at } = this.#command;
    if (this.timeoutS && this.clock.now() - at >= this.timeoutS * SECOND) return 0;
    const share = this.model === "thor9s" ? this.elementW / ASSUMED_BY_9S_W : 1;
    return Math.min(Math.round(power * share), this.elementW);
  }

  /** Restarts it, with no command in force. */
  powerCut(): void {
    this.#command = undefined;
  }

  protected reply({ pathname, searchParams: query }: URL): SimulatedReply {
    const refusal = this.refusals[pathname];
    if (refusal) return { status: refusal };
    if (pathname === "/data.jsn") return { body: this.#data() };
    if (pathname === "/setup.jsn") return { body: { ctrl: this.controlType, tout: this.timeoutS } };
    if (pathname !== "/control.html") return { status: 404 };
    const at = this.clock.now();
    if (query.has("power") && this.controlType === 1) this.#command = { power: Number(query.get("power")), at };
    return { headers: { "content-type": "text/html" }, body: new TextEncoder().encode("<html></html>") };
  }

  #data(): object {
    const power = this.drawW || this.standbyW;
    const thor = { device: "ACTHOR", fwversion: "a0021400", power_act: null, power_ac9: null };
    const byModel = {
      "elwa2": { device: "AC ELWA 2", fwversion: "e0002200", power_elwa2: power, power_max: this.elementW },
      "elwa-e": { device: "AC ELWA-E", fwversion: "00201.02", power },
      "thor": { ...thor, acthor9s: 1, power_act: power },
      "thor9s": { ...thor, acthor9s: 2, power_ac9: power, power_max: "null" },
    };
    return { ...byModel[this.model], temp1: Math.round(this.waterC * 10), boostactive: Number(this.boosting) };
  }
}
