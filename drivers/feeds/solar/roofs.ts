// What the forecast services share: a request for each roof, a check on its figures, and their sum.
import type { PowerSlot } from "../../../energy/planner/slots.ts";
import { timeMeans } from "../../../energy/planner/time_means.ts";
import { type BaseHost, DeviceError } from "../../driver.ts";
import type { Roof, Site } from "../../feed.ts";
import { badReply } from "../../http.ts";
import { sumOfAll } from "../../loose_json.ts";

/** Cold panels under snow glare can pass their rating, but not by this much. */
const MOST_SHARE_OF_PEAK = 1.5;

/** Kilowatts given for watts stay below this share of the peak. So does a polar twilight, but that is short. */
const TINY_SHARE_OF_PEAK = MOST_SHARE_OF_PEAK / 1000;
const TWILIGHT_SHARE_OF_DAY = 0.25;

/** The angle from south, with west positive, that Open-Meteo and Forecast.Solar take. */
export function azimuthOf({ facing }: Roof): number {
  return facing - 180;
}

/** The location of a source that needs one, which the config has been checked for. */
export function locationOf({ location }: Site): NonNullable<Site["location"]> {
  if (!location) throw new Error("This forecast source was set up without a location");
  return location;
}

/** What a roof's figures are held against. With no `peakW`, only what no house can make is absurd. */
export interface RoofForecast {
  slots: PowerSlot[];
  peakW: number | undefined;
}

const LARGEST_HOUSE_W = 100_000;

/** Adds up one service's roofs, less their absurd values. */
export class RoofAdder {
  #hasSaidDropped = false;

  constructor(readonly service: string) {}

  /** The sum, for the time that every roof has a value for. A roof that fails, fails the whole. */
  async sum(requests: readonly Promise<RoofForecast>[], host: BaseHost): Promise<PowerSlot[]> {
    // No request is left running after a failure.
    await Promise.allSettled(requests);
    const given = await Promise.all(requests);
    const roofs = given.map((roof) => this.#soundSlots(roof, host));
    this.#sayDropped(given.flatMap((it) => it.slots).length - roofs.flat().length, host);

    const [spans = []] = roofs;
    const meansW = roofs.map((roof) => timeMeans(spans, roof, (it) => it.watts));
    const slots = spans.flatMap((span, index) => {
      const watts = sumOfAll(meansW.map((roofW) => roofW[index]));
      return watts === undefined ? [] : [{ ...span, watts }];
    });
    if (slots.length === 0) throw new DeviceError(`${this.service} sent a forecast with no values.`);
    return slots;
  }

  #soundSlots({ slots, peakW }: RoofForecast, host: BaseHost): PowerSlot[] {
    const mostW = peakW === undefined ? LARGEST_HOUSE_W : MOST_SHARE_OF_PEAK * peakW;
    const sound = slots.filter(({ watts }) => watts >= 0 && watts <= mostW);
    // What is left of a reply in the wrong unit is its dawn and dusk, and those are wrong too.
    const isMostlyAbsurd = slots.length - sound.length > sound.filter(isLit).length;
    if (isMostlyAbsurd) throw badReply(host, `${this.service} sent figures that the roofs cannot make.`);
    if (peakW !== undefined && looksLikeKilowatts(sound, peakW)) {
      throw badReply(host, `${this.service} sent figures that are a thousand times too small for the roofs.`);
    }
    if (!isInOrder(sound)) throw badReply(host, `${this.service} sent times that overlap.`);
    return sound;
  }

  #sayDropped(count: number, host: BaseHost): void {
    if (count > 0) host.count("bad_replies");
    if (count > 0 && !this.#hasSaidDropped) {
      host.note(`left out ${count} of the values from ${this.service}, as negative or far above the roofs' peak.`);
    }
    this.#hasSaidDropped = count > 0;
  }
}

function isLit({ watts }: PowerSlot): boolean {
  return watts > 0;
}

function looksLikeKilowatts(slots: readonly PowerSlot[], peakW: number): boolean {
  const isTiny = slots.every(({ watts }) => watts < TINY_SHARE_OF_PEAK * peakW);
  return isTiny && lengthMs(slots.filter(isLit)) > TWILIGHT_SHARE_OF_DAY * lengthMs(slots);
}

function lengthMs(slots: readonly PowerSlot[]): number {
  return slots.reduce((sum, { from, to }) => sum + to - from, 0);
}

function isInOrder(slots: readonly PowerSlot[]): boolean {
  return slots.every(({ from, to }, index) => from < to && to <= (slots[index + 1]?.from ?? Infinity));
}
