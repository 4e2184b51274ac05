import type { BatteryOrder } from "../../../../energy/planner/battery.ts";
import { type Clock, type Instant, SECOND } from "../../../../energy/time.ts";
import { EXCEPTION, FUNCTION, type Reply, type Request } from "../../../wire/modbus/messages.ts";
import { ModbusSimulator } from "../../../wire/modbus/simulator.ts";
import type { Family } from "../families.ts";
import { METER_REMAP } from "./guard.ts";
import { orderIn, refusesSlot } from "./simulated_battery.ts";

/** Watts, signed as the hub signs them. A grid figure fits a smart meter, and a battery figure a battery. */
export interface SimulatedPower {
  solarW: number;
  gridW?: number;
  batteryW?: number;
  batteryPct?: number;
}

type Place = "pv" | "ac" | "hz" | "volts" | "total" | "in" | "out" | "load" | "discharge" | "charge" | "pct" | "net";

const storage = { in: 1021, out: 1029, load: 1037, discharge: 1009, charge: 1011, pct: 1014 };
const protocol2 = { pv: 1, ac: 35, hz: 37, volts: 38, total: 55 };
const tlxh = { in: 3041, out: 3043, load: 3045, discharge: 3178, charge: 3180, pct: 3171 };

/** Each family's type code and registers, kept apart from the driver's maps so that a slip in either shows. */
const MODELS: Record<Family, { type: number; pvTotal?: number } & Partial<Record<Place, number>>> = {
  legacy: { type: 134, pv: 1, ac: 11, hz: 13, volts: 14, total: 28 },
  protocol2: { type: 5001, ...protocol2 },
  range3000: { type: 5100, pv: 3001, ac: 3023, hz: 3025, volts: 3026, total: 3051, pvTotal: 3053, ...tlxh },
  sph: { type: 3601, ...protocol2, pvTotal: 91, ...storage },
  spa: { type: 3701, ac: 2035, hz: 2037, volts: 2038, ...storage },
  spf: { type: 0, pv: 3, hz: 21, volts: 20, total: 50, load: 9, net: 77, pct: 18 },
};

type Counter = "imported" | "exported" | "load" | "discharged" | "charged";

const storageCounters = { imported: 1046, exported: 1050, discharged: 1054, charged: 1058, load: 1062 };
const COUNTERS: Partial<Record<Family, Partial<Record<Counter, number>>>> = {
  range3000: { imported: 3069, exported: 3073, load: 3077, discharged: 3127, charged: 3131 },
  sph: storageCounters,
  spa: storageCounters,
  spf: { discharged: 62 },
};

const CLOCK_REGISTERS = [45, 46, 47, 48, 49, 50];

/** A Growatt inverter behind a gateway: `await new GrowattModbusSimulator("legacy").start()`. */
export class GrowattModbusSimulator extends ModbusSimulator {
  readonly meter = new Map<number, number>();
  /** Whether F000h and up is the meter, as with the ShineLAN-X gateway firmware. */
  remaps = true;
  /** What its own clock runs by. Without one, that stands still. */
  clock: Clock | undefined;
  #tickedAt: Instant | undefined;

  constructor(readonly family: Family = "range3000", framing: "tcp" | "rtu" = "tcp") {
    super(framing);
    const { type, hz, volts } = MODELS[family];
    this.holdings.set(3, 100).set(43, type);
    for (const [i, pair] of ["SI", "MU", "LA", "TE", "D1"].entries()) {
      this.holdings.set(23 + i, pair.charCodeAt(0) << 8 | pair.charCodeAt(1));
    }
    this.inputs.set(family === "range3000" ? 3000 : 0, 1).set(hz!, 5000).set(volts!, 2300);
    if (family === "spf") this.inputs.set(44, 20105);
  }

  setPower({ solarW, gridW, batteryW, batteryPct = 50 }: SimulatedPower): void {
    const at = MODELS[this.family];
    const put = (place: Place, watts: number): void => setPair(this.inputs, at[place], watts * 10);
    const acW = solarW + (batteryW ?? 0);
    put("pv", solarW);
    put("ac", acW);
    if (batteryW !== undefined) {
      put("discharge", Math.max(batteryW, 0));
      put("charge", Math.max(-batteryW, 0));
      put("net", batteryW);
      if (at.pct) this.inputs.set(at.pct, Math.round(batteryPct));
    }
    if (gridW === undefined) return;
    put("in", Math.max(gridW, 0));
    put("out", Math.max(-gridW, 0));
    put("load", acW + gridW);
    for (const [address, value] of [[2, 230], [14, gridW], [38, gridW], [46, 50]] as const) {
      setPair(this.meter, address, value * 10);
    }
  }

  /** The lifetime counters. The hub takes its energy from these, so they have to keep up with the power. */
  setTotals(wh: { solar: number } & Partial<Record<Counter, number>>): void {
    const { total, pvTotal } = MODELS[this.family];
    const steps = (value = 0): number => Math.floor(value / 100);
    for (const address of [total, pvTotal]) setPair(this.inputs, address, steps(wh.solar));
    for (const [name, address] of Object.entries(COUNTERS[this.family] ?? {})) {
      setPair(this.inputs, address, steps(wh[name as Counter]));
    }
    if (this.meter.size === 0) return;
    setPair(this.meter, 54, steps(wh.imported));
    setPair(this.meter, 56, steps(wh.exported));
  }

  /** What the slots of an SPH or a TL-XH have the battery do now. */
  batteryOrder(): BatteryOrder {
    if (this.clock) this.#tick(this.clock.now());
    return orderIn(this.family, this.holdings, this.inputs.get(MODELS[this.family].pct ?? 0) ?? 0);
  }

  #tick(now: Instant): void {
    const seconds = Math.floor((now - (this.#tickedAt ??= now)) / SECOND);
    this.#tickedAt += seconds * SECOND;
    const [year, month, day, hour, minute, second] = CLOCK_REGISTERS.map((address) => this.holdings.get(address) ?? 0);
    const date = { year: year || 2000, month: month || 1, day: day || 1 };
    const it = Temporal.PlainDateTime.from({ ...date, hour, minute, second }).add({ seconds });
    [it.year, it.month, it.day, it.hour, it.minute, it.second].forEach((value, i) => this.holdings.set(45 + i, value));
  }

  /** Unused registers read as zero, and the older families refuse a read across a multiple of 45. */
  protected override answer({ function: code, address, count, values }: Request): Reply {
    if (this.clock) this.#tick(this.clock.now());
    const read = (space: Map<number, number>, first: number): Reply => ({
      values: Array.from({ length: count }, (_, i) => space.get(first + i) ?? 0),
    });
    if (code === FUNCTION.meter || (this.remaps && address >= METER_REMAP)) {
      return this.meter.size > 0 ? read(this.meter, address % METER_REMAP) : { exception: EXCEPTION.function };
    }
    const group = this.family === "legacy" || this.family === "spf" ? 45 : 125;
    if (address % group + count > group) return { exception: EXCEPTION.address };
    if (address === 45 && values && values[0]! > 99) return { exception: EXCEPTION.value };
    if (values && refusesSlot(this.family, this.holdings, address, values)) return { exception: EXCEPTION.value };
    values?.forEach((value, i) => this.holdings.set(address + i, address + i === 45 ? 2000 + value : value));
    return read(code === FUNCTION.input ? this.inputs : this.holdings, address);
  }
}

function setPair(space: Map<number, number>, address: number | undefined, value: number): void {
  if (address !== undefined) space.set(address, Math.round(value) >>> 16).set(address + 1, Math.round(value) & 0xffff);
}
