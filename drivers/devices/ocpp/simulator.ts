// A car charger that speaks OCPP 1.6J, for tests and the demo.
import { createRPCError } from "ocpp-rpc";
import { type Clock, type Instant, iso, MINUTE, SECOND } from "../../../energy/time.ts";
import type { Payload, Status } from "./calls.ts";
import { answer } from "./simulator/answers.ts";
import type { SimulatedCar } from "./simulator/car.ts";
import { type Dialling, Line, type Outgoing } from "./simulator/line.ts";
import type { Quirks } from "./simulator/quirks.ts";
import { type Charge, Unit } from "./simulator/unit.ts";

const REDIAL_MS = 5 * SECOND;

/** It calls the hub from its first second, and again whenever the connection is lost. */
export class ChargerSimulator {
  readonly unit: Unit;
  readonly car: SimulatedCar;
  readonly line: Line;
  /** Its OCPP configuration. */
  readonly settings: Map<string, string>;
  #isOffline = false;
  #hasBooted = false;
  #toldStatus: Status | undefined;
  #firstSample: Payload | undefined;
  #dialling: Promise<void> | undefined;
  readonly #lastAt = new Map<string, Instant>();
  #stopTicking: () => void;

  constructor(readonly clock: Clock, dialling: Dialling, readonly quirks: Quirks = {}) {
    this.unit = new Unit(clock, quirks);
    this.car = this.unit.car;
    this.line = new Line(dialling, (action, call) => this.#answer(action, call));
    this.settings = new Map(Object.entries({
      ChargingScheduleAllowedChargingRateUnit: quirks.wattsOnly ? "Power" : "Current,Power",
      ChargingScheduleMaxPeriods: "24",
      ChargeProfileMaxStackLevel: "3",
      MeterValuesSampledData: "Energy.Active.Import.Register",
      MeterValueSampleInterval: "60",
    }));
    this.#stopTicking = clock.after(SECOND, () => this.#tick());
  }

  /** What the car really draws now. */
  get watts(): number {
    this.unit.catchUp();
    return this.car.watts;
  }

  /** What the charger really offers now, hub or no hub. */
  get offeredA(): number {
    return this.unit.offeredAt(this.unit.now);
  }

  plugIn(): void {
    this.unit.catchUp();
    this.unit.isPluggedIn = true;
    this.#tellChange();
    if (this.quirks.startsAlone) this.#startCharge("card");
  }

  unplug(): void {
    const { unit } = this;
    unit.catchUp();
    const { charge, registerWh: meterStop, now } = unit;
    const payload = (): Payload => ({ transactionId: charge?.id ?? -1, meterStop, timestamp: iso(now) });
    if (charge) this.line.send({ action: "StopTransaction", payload, isKept: true });
    unit.charge = undefined;
    unit.isPluggedIn = false;
    unit.profiles.clear({ chargingProfilePurpose: "TxProfile" });
    this.car.unplug();
    this.#tellChange();
  }

  /** Calls the hub now, and ends `goOffline`. Only its first connection has a BootNotification. */
  async connect(): Promise<void> {
    this.#isOffline = false;
    if (!this.line.isOpen) await (this.#dialling ??= this.#dial().finally(() => this.#dialling = undefined));
    await this.line.drained();
  }

  /** Loses its network until `connect`. It goes on charging, and queues its calls about the charge. */
  async goOffline(): Promise<void> {
    this.#isOffline = true;
    await this.line.close();
    await this.#dialling;
  }

  /** Resolves when the hub has answered all that it has to say. On a fake clock, wait for this between steps. */
  async settled(): Promise<void> {
    await this.#dialling;
    await this.line.drained();
  }

  async close(): Promise<void> {
    this.#stopTicking();
    await this.goOffline();
  }

  async #dial(): Promise<void> {
    const boot: Outgoing = {
      action: "BootNotification",
      payload: () => ({ chargePointVendor: "Wattshed", chargePointModel: "Simulator" }),
      answered: () => this.#hasBooted = true,
    };
    const isOpen = await this.line.open(this.#hasBooted ? [] : [boot]);
    if (isOpen) this.#tellChange();
  }

  #tick(): void {
    this.#stopTicking = this.clock.after(SECOND, () => this.#tick());
    this.unit.catchUp();
    this.#tellChange();
    if (!this.line.isOpen && !this.#isOffline && this.#isDue("dial", REDIAL_MS)) void this.connect();
    if (this.#isDue("heartbeat", MINUTE)) this.line.send({ action: "Heartbeat", payload: () => ({}) });
    if (!this.#isDue("sample", Number(this.settings.get("MeterValueSampleInterval")) * SECOND)) return;
    if (this.unit.charge) this.#tellMeter("Sample.Periodic");
    const old = this.quirks.resendsOldCalls && this.#firstSample;
    if (old) this.line.send({ action: "MeterValues", payload: () => old });
    if (this.quirks.sendsJunk) this.line.sendRaw('[2,"7","MeterVal');
  }

  #isDue(what: string, everyMs: number): boolean {
    const isDue = this.clock.now() - (this.#lastAt.get(what) ?? -Infinity) >= everyMs;
    if (isDue) this.#lastAt.set(what, this.clock.now());
    return isDue;
  }

  #tellChange(): void {
    if (this.line.isOpen && this.unit.status !== this.#toldStatus) this.#tellStatus();
  }

  #tellStatus(): void {
    const { status, now } = this.unit;
    this.#toldStatus = status;
    const payload = { connectorId: 1, errorCode: "NoError", status, timestamp: iso(now) };
    this.line.send({ action: "StatusNotification", payload: () => payload });
  }

  #tellMeter(context: "Sample.Periodic" | "Trigger"): void {
    if (this.quirks.meterIsStuck) return;
    const payload = this.unit.meterValues(context);
    this.#firstSample ??= payload;
    this.line.send({ action: "MeterValues", payload: () => payload, isKept: context !== "Trigger" });
  }

  #startCharge(idTag: string): void {
    const charge: Charge = { id: undefined, start: this.unit.now, takenAtStartWh: this.car.takenWh };
    this.unit.charge = charge;
    const payload = { connectorId: 1, idTag, meterStart: this.unit.registerWh, timestamp: iso(charge.start) };
    const answered = (result: Payload): void => void (charge.id = Number(result.transactionId));
    this.line.send({ action: "StartTransaction", payload: () => payload, answered, isKept: true });
  }

  async #answer(action: string, call: Payload): Promise<Payload> {
    if (this.quirks.silentOn?.includes(action)) await new Promise(() => {});
    this.unit.catchUp();
    const result = this.quirks.lacks?.includes(action) ? undefined : this.#act(action, call);
    this.unit.catchUp();
    if (!result) throw createRPCError("NotImplemented");
    return result;
  }

  #act(action: string, call: Payload): Payload | undefined {
    if (action === "RemoteStartTransaction") {
      if (this.unit.status !== "Preparing") return { status: "Rejected" };
      this.#startCharge(String(call.idTag));
    } else if (action === "TriggerMessage") {
      if (call.requestedMessage === "MeterValues") this.#tellMeter("Trigger");
      else this.#tellStatus();
    } else return answer(this.unit, this.settings, action, call);
    return { status: "Accepted" };
  }
}
