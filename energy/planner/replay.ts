// Runs the battery plan over the past, telling it only what was known at the time.
import { Zone } from "../calendar/zone.ts";
import { DAY, HOUR } from "../time.ts";
import { type Abilities, ALL_ABILITIES, type Battery, type BatteryOrder, NORMAL } from "./battery.ts";
import { Bills, type BillTotals } from "./bills.ts";
import { isSameOrder } from "./course.ts";
import type { Groundwork } from "./groundwork.ts";
import { CHANGES_PER_DAY, firstOrder } from "./plan.ts";
import { HISTORY_MS, type HouseSlot, wallOf } from "./slots.ts";

/** What a replay tries. */
export interface ReplaySetup {
  battery: Battery;
  timeZone: string;
  /** Default: all. */
  abilities?: Abilities | undefined;
  /** The charge above the reserve at the start. Default: none. */
  storedWh?: number | undefined;
}

/** How a replay came out. */
export interface BatteryScore extends BillTotals {
  billedMs: number;
  /** Time with an unknown solar, load or price, or with no slot. */
  skippedMs: number;
  /** Changes of order, for each day that was billed. */
  changesPerDay: number;
  mostChangesInADay: number;
}

/** Tomorrow's prices are known from this time of day. */
const PUBLISHED_AT = 16 * HOUR;

/** A slot with its local date, in days since the epoch. One that fills a gap was not given. */
interface Entry {
  slot: HouseSlot;
  day: number;
  isGiven: boolean;
}

/** Takes slots of one length, in order, with gaps if need be. Its generators pause every millisecond or so. */
export class BatteryReplay {
  readonly #zone: Zone;
  readonly #bills: Bills;
  readonly #past: HouseSlot[] = [];
  /** A slot waits here until the day after it is complete. */
  readonly #waiting: Entry[] = [];
  #order = NORMAL;
  #groundwork: Groundwork | undefined;
  readonly #changesByDay = new Map<number, number>();
  #billedMs = 0;
  #skippedMs = 0;

  /** `onOrder` hears the order for each slot that was given. */
  constructor(readonly setup: ReplaySetup, readonly onOrder?: (slot: HouseSlot, order: BatteryOrder) => void) {
    this.#zone = Zone.named(setup.timeZone);
    this.#bills = new Bills(setup.battery, setup.abilities?.hold === "frozen", setup.storedWh ?? 0);
  }

  /** Takes the next slots. */
  *play(slots: Iterable<HouseSlot>): Generator<void> {
    for (const slot of slots) {
      for (let last = this.#waiting.at(-1); last && last.slot.to < slot.from; last = this.#waiting.at(-1)) {
        yield* this.#take(blankAfter(last.slot), false);
      }
      yield* this.#take(slot, true);
    }
  }

  /** Plays the slots that still wait. The plan is not told that the record ends. */
  *end(): Generator<void, BatteryScore> {
    for (let last = this.#waiting.at(-1); last && this.#waiting.some((it) => it.isGiven); last = this.#waiting.at(-1)) {
      this.#wait(blankAfter(last.slot), false);
      while (this.#isFirstReady() && this.#waiting.some((it) => it.isGiven)) yield* this.#playFirst();
    }
    const changes = [...this.#changesByDay.values()];
    return {
      ...this.#bills.totals(),
      billedMs: this.#billedMs,
      skippedMs: this.#skippedMs,
      changesPerDay: changes.reduce((sum, it) => sum + it, 0) / Math.max(this.#billedMs / DAY, 1),
      mostChangesInADay: Math.max(0, ...changes),
    };
  }

  *#take(slot: HouseSlot, isGiven: boolean): Generator<void> {
    this.#wait(slot, isGiven);
    while (this.#isFirstReady()) yield* this.#playFirst();
  }

  #wait(slot: HouseSlot, isGiven: boolean): void {
    this.#waiting.push({ slot, isGiven, day: Math.floor(wallOf(slot, this.#zone) / DAY) });
  }

  #isFirstReady(): boolean {
    return (this.#waiting.at(-1)?.day ?? 0) > (this.#waiting[0]?.day ?? 0) + 1;
  }

  *#playFirst(): Generator<void> {
    const [entry] = this.#waiting;
    if (!entry) return;
    const { slot, day, isGiven } = entry;
    // The plan gives normal for a slot with no price, so a long gap needs no plans.
    const order = slot.importPrice === undefined ? NORMAL : yield* this.#orderFor(entry);
    if (!isSameOrder(order, this.#order)) this.#changesByDay.set(day, (this.#changesByDay.get(day) ?? 0) + 1);
    this.#order = order;
    if (isGiven) this.onOrder?.(slot, order);

    const slotMs = slot.to - slot.from;
    if (this.#bills.add(slot, order)) this.#billedMs += slotMs;
    else this.#skippedMs += slotMs;
    this.#waiting.shift();
    this.#past.push(slot);
    if (this.#past.length * slotMs > HISTORY_MS) this.#past.shift();
    yield;
  }

  *#orderFor({ slot, day }: Entry): Generator<void, BatteryOrder> {
    const { battery, timeZone, abilities = ALL_ABILITIES } = this.setup;
    const lastPricedDay = wallOf(slot, this.#zone) % DAY >= PUBLISHED_AT ? day + 1 : day;
    const ahead = this.#waiting.filter((it) => it.day <= day + 1).map((it) =>
      foreseen(it.slot, it.day <= lastPricedDay)
    );
    const { order, groundwork } = yield* firstOrder({
      knowledge: { now: slot.from, timeZone, slots: this.#past.concat(ahead) },
      battery,
      abilities,
      chargeWh: this.#bills.storedWh + battery.reserve * battery.capacityWh,
      order: this.#order,
      changesLeft: CHANGES_PER_DAY - (this.#changesByDay.get(day) ?? 0),
    }, this.#groundwork);
    this.#groundwork = groundwork;
    return order;
  }
}

/** What is known of a slot before it starts. */
function foreseen(
  { from, to, importPrice, exportPrice, forecastW, offsetMs }: HouseSlot,
  isPriced: boolean,
): HouseSlot {
  return {
    from,
    to,
    solarW: undefined,
    loadW: undefined,
    importPrice: isPriced ? importPrice : undefined,
    exportPrice: isPriced ? exportPrice : undefined,
    forecastW,
    offsetMs,
  };
}

function blankAfter(slot: HouseSlot): HouseSlot {
  return { ...foreseen(slot, false), from: slot.to, to: 2 * slot.to - slot.from, forecastW: undefined };
}
