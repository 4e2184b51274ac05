// Green Button's XML (ESPI): blocks of readings, each tied by links to a type of reading and to a meter.
import { isDayLong } from "../../../energy/history/pace.ts";
import { DAY, formatDuration } from "../../../energy/time.ts";
import { BadFile } from "../../import.ts";
import { type Channel, type Job, newChannel, SKIPPED, UNKNOWN } from "../channels/channel.ts";
import { dropOverlaps } from "../channels/overlap.ts";
import { answer, askWhichMeter, putInOrder, settle } from "../channels/settle.ts";
import { isMarkup } from "../csv/lines.ts";
import type { Part } from "../csv/parts.ts";
import { RowPlacer } from "../csv/row_placer.ts";
import { type Timing, timingIn } from "../csv/timing.ts";
import { UNITS } from "../csv/units.ts";
import { type Entry, readFeed } from "./espi_feed.ts";
import type { Shape } from "./known_format.ts";
import { meaningOf } from "./rules.ts";

const IMPORT = "1";
const NET = "4";
const EXPORT = "19";

/** By `flowDirection`. Where a feed does not say, it is the meter's one figure. */
const FLOWS: Readonly<Record<string, { name: string; part: Part }>> = {
  0: { name: "Usage", part: "grid" },
  [IMPORT]: { name: "Import", part: "grid" },
  [NET]: { name: "Net", part: "grid" },
  [EXPORT]: { name: "Export", part: "grid_export" },
};

const WATT_HOURS = "72";
/** A `commodity` that is not given, or is electricity as it is metered. */
const ELECTRIC_COMMODITIES = ["0", "1", "2"];
const ELECTRIC_SERVICE = "0";

/** A block of electrical energy, with what its links say of it. */
interface Block {
  entry: Entry;
  meter: Entry | undefined;
  direction: string;
  /** Makes its values Wh. A reading's own multiplier is not used: feeds that have one give it wrongly. */
  scale: number;
}

/** Reads Green Button feeds. */
export const espiFeed: Shape = {
  recognises: ([start = ""]) => isMarkup(start) && /naesb\.org\/espi|<(\w+:)?(UsagePoint|IntervalBlock)\b/.test(start),
  async read(path, job) {
    const blocks = electricBlocks(await readFeed(path, job.findings));
    if (blocks.length === 0) {
      throw new BadFile("It has no readings of electricity in Wh. Gas and water are not imported");
    }
    // Each reading states its own interval.
    const timing: Timing = { ...timingIn(undefined, job.options), stamps: "start" };
    const byMeter = [...Map.groupBy(blocks, ({ meter }) => meter).values()];
    const areSeveral = byMeter.length > 1;
    const ofMeters = byMeter.map((own, at) => channelsOf(own, areSeveral ? `Meter ${at + 1} ` : "", timing, job));

    const channels = ofMeters.flat();
    if (areSeveral) askWhichMeter(channels);
    const questions = answer(channels, job.options.map);
    putInOrder(channels, job.findings);
    for (const ofMeter of ofMeters) dropOverlaps(ofMeter);
    const sheet = { channels, timing };
    const why = `It has ${byMeter.length} meters, which may not all be this house's`;
    settle(sheet, questions, job, areSeveral ? why : undefined);
    return sheet;
  },
};

function electricBlocks(entries: readonly Entry[]): Block[] {
  const byKind = Map.groupBy(entries, ({ kind }) => kind);
  const meters = byKind.get("UsagePoint") ?? [];
  const types = byKind.get("ReadingType") ?? [];
  return (byKind.get("IntervalBlock") ?? []).flatMap((entry) => {
    const meterReading = ownerOf(entry, byKind.get("MeterReading") ?? []);
    const type = types.find(({ self, up }) => meterReading?.related.includes(self) || up === meterReading?.self) ??
      onlyOne(types);
    if (!type) throw new BadFile("Its links do not say which type of reading a block has", entry.readings.lines[0]);
    const meter = ownerOf(meterReading ?? entry, meters);
    if (!meter && meters.length > 1) throw new BadFile("Its links do not say which meter a block is of");

    const isElectric = (meter?.facts.get("kind") ?? ELECTRIC_SERVICE) === ELECTRIC_SERVICE &&
      ELECTRIC_COMMODITIES.includes(type.facts.get("commodity") ?? "0");
    if (!isElectric || type.facts.get("uom") !== WATT_HOURS || entry.readings.times.length === 0) return [];
    const scale = 10 ** Number(type.facts.get("powerOfTenMultiplier") ?? 0);
    return [{ entry, meter, direction: type.facts.get("flowDirection") ?? "0", scale }];
  });
}

/** The entry that another lies under. */
function ownerOf({ self, up }: Entry, owners: readonly Entry[]): Entry | undefined {
  const owns = (owner: Entry): boolean =>
    owner.related.includes(up) || (owner.self !== "" && [self, up].some((it) => it.startsWith(`${owner.self}/`)));
  return owners.find(owns) ?? onlyOne(owners);
}

function onlyOne(entries: readonly Entry[]): Entry | undefined {
  return entries.length === 1 ? entries[0] : undefined;
}

/** One meter's channels: one for each direction and pace. */
function channelsOf(blocks: readonly Block[], prefix: string, timing: Timing, job: Job): Channel[] {
  const directions = new Set(blocks.map(({ direction }) => direction));
  const hasBothWays = directions.has(IMPORT) && directions.has(EXPORT);
  const takesNet = directions.has(NET) && !hasBothWays;

  return [...Map.groupBy(blocks, ({ direction }) => direction)].flatMap(([direction, ofDirection]) => {
    const flow = FLOWS[direction];
    const byPace = Map.groupBy(ofDirection, paceName);
    return [...byPace].map(([pace, alike]) => {
      const name = `${prefix}${flow?.name ?? `Direction ${direction}`}${byPace.size > 1 ? ` ${pace}` : ""}`;
      const isUsed = (direction === NET) === takesNet;
      const meaning = flow && (isUsed ? meaningOf(flow.part, UNITS.Wh, { belowZero: "same" }) : SKIPPED);
      const channel = newChannel(name, UNITS.Wh, meaning ?? UNKNOWN);
      fill(channel, alike, timing, job);
      return channel;
    });
  });
}

function paceName({ entry }: Block): string {
  const [lengthMs = NaN] = entry.readings.lengthsMs;
  if (lengthMs > DAY || isDayLong(lengthMs)) return isDayLong(lengthMs) ? "daily" : "billed";
  return formatDuration(lengthMs || 0);
}

function fill({ series }: Channel, blocks: readonly Block[], timing: Timing, { options, findings }: Job): void {
  const placer = new RowPlacer(timing, options, findings, ({ time, values: [wh = NaN, lengthMs = NaN], line }) => {
    series.push(time, wh, lengthMs, line);
  });
  for (const { entry: { readings }, scale } of blocks) {
    readings.times.forEach((ms, at) => {
      const values = [(readings.values[at] ?? NaN) * scale, readings.lengthsMs[at] ?? NaN];
      placer.take({ ms, isWall: false }, readings.lines[at] ?? 0, values);
    });
    findings.rows += readings.times.length;
  }
}
