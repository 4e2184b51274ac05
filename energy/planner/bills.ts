// One stretch of a home's past, billed four ways.
import { HOUR } from "../time.ts";
import { type Battery, type BatteryOrder, NORMAL } from "./battery.ts";
import { Foresight } from "./foresight.ts";
import { type Account, afterGiving, costOf, orderedW } from "./physics.ts";
import type { HouseSlot } from "./slots.ts";

/** Import, less export, plus wear. */
export interface BillTotals {
  noBattery: number;
  normal: number;
  planned: number;
  /** With everything known in advance, and every mode. */
  foresight: number;
  /** The plan's part of what foresight saves over normal mode. It is undefined if that is next to nothing. */
  share: number | undefined;
}

/** Foresight is worked out in steps, so a saving below this share of the bill without solar may be rounding. */
const LEAST_SAVING_SHARE = 0.001;

/** Runs the batteries side by side. */
export class Bills {
  #noBattery = 0;
  #turnover = 0;
  #normal: Account;
  #planned: Account;
  readonly #foresight: Foresight;

  constructor(readonly battery: Battery, readonly isHoldFrozen: boolean, storedWh: number) {
    this.#normal = { storedWh, cost: 0 };
    this.#planned = { storedWh, cost: 0 };
    this.#foresight = new Foresight(battery, storedWh);
  }

  /** What the planned battery holds above its reserve. */
  get storedWh(): number {
    return this.#planned.storedWh;
  }

  /** Bills a slot, and says so. If any of its figures is unknown, nothing is billed and no charge moves. */
  add({ from, to, solarW, loadW, importPrice, exportPrice }: HouseSlot, order: BatteryOrder): boolean {
    if (solarW === undefined || loadW === undefined) return false;
    if (importPrice === undefined || exportPrice === undefined) return false;
    const { battery } = this;
    const netW = loadW - solarW;
    const terms = { hours: (to - from) / HOUR, importPrice, exportPrice };
    const after = (account: Account, given: BatteryOrder): Account =>
      afterGiving(account, orderedW(given, netW, battery.maxPowerW, this.isHoldFrozen), netW, terms, battery);
    this.#noBattery += costOf(netW, 0, terms, battery);
    this.#turnover += Math.abs(costOf(loadW, 0, terms, battery));
    this.#normal = after(this.#normal, NORMAL);
    this.#planned = after(this.#planned, order);
    this.#foresight.play(netW, terms);
    return true;
  }

  /** The bills so far. */
  totals(): BillTotals {
    const normal = this.#normal.cost;
    const planned = this.#planned.cost;
    const foresight = Math.min(this.#foresight.cost, normal, planned);
    const hasSaving = normal - foresight > LEAST_SAVING_SHARE * this.#turnover;
    const share = hasSaving ? (normal - planned) / (normal - foresight) : undefined;
    return { noBattery: this.#noBattery, normal, planned, foresight, share };
  }
}
