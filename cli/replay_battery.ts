// `replay --battery`: what the battery plan would have saved.
import { batteryOptions, batteryToTry } from "../config/battery.ts";
import type { Config } from "../config/settings.ts";
import { readHouseSlots } from "../drivers/files/house_slots.ts";
import { describeFailure } from "../drivers/files/report.ts";
import { finish } from "../energy/steps.ts";
import { localIso } from "../energy/calendar/calendar.ts";
import { formatTimeOfDay } from "../energy/calendar/day_times.ts";
import { tidy } from "../energy/fields.ts";
import type { Battery, BatteryOrder } from "../energy/planner/battery.ts";
import { BatteryReplay, type BatteryScore } from "../energy/planner/replay.ts";
import type { HouseSlot } from "../energy/planner/slots.ts";
import { DAY, formatDuration } from "../energy/time.ts";
import type { Invocation } from "./command.ts";
import { fileOptionsOf, problemLine, textFilesIn } from "./files.ts";
import { batteryReportOf, NOTHING_TO_REPLAY, playStoredBattery, REPLAYED_MINUTES } from "../hub/battery_replay.ts";
import { extentOf } from "../hub/history.ts";
import { openHistory, spanOfFlags } from "./stored.ts";

/** Runs the command. */
export async function replayBattery(invocation: Invocation, config: Config): Promise<void> {
  const { flags, positionals } = invocation;
  const { timeZone } = config;
  const battery = batteryOf(invocation, config);
  const timeline = ["time,mode,watts"];
  function note(slot: HouseSlot, { mode, watts }: BatteryOrder): void {
    timeline.push(`${timeOf(slot, timeZone)},${mode},${watts}`);
  }
  const replay = new BatteryReplay({ battery, timeZone }, note);

  const play = positionals.length > 0 ? playFiles : playHistory;
  const score = await play(invocation, config, replay);
  if (score.billedMs === 0) throw new Error(NOTHING_TO_REPLAY);

  if (flags.timeline) await Deno.writeTextFile(flags.timeline, `${timeline.join("\r\n")}\r\n`);
  const currency = config.tariff?.currency;
  const report = batteryReportOf(score, battery, currency);
  console.log(flags.json ? JSON.stringify(report, null, 2) : table(score, battery, currency));
}

/** The config's battery, in the size that the flags give. */
function batteryOf({ flags }: Invocation, config: Config): Battery {
  function sizeOf(flag: "capacity" | "max-power", key: "capacity" | "max_power"): number | undefined {
    if (flags[flag] === undefined) return undefined;
    const size = batteryOptions.shape[key].safeParse(flags[flag]);
    if (!size.success) throw new Error(`--${flag} ${size.error.issues[0]?.message}.`);
    return size.data;
  }
  const capacityWh = sizeOf("capacity", "capacity");
  const maxPowerW = sizeOf("max-power", "max_power");
  const battery = batteryToTry(config.battery, { capacityWh, maxPowerW });
  if (!battery) throw new Error("The config has no battery. Add one, or try --capacity 10kWh --max-power 3600W.");
  return battery;
}

async function playHistory(invocation: Invocation, config: Config, replay: BatteryReplay): Promise<BatteryScore> {
  using history = await openHistory(invocation, config);
  const { from = 0, to = 1 } = extentOf(history.store) ?? {};
  const whole = { from: invocation.flags.to ? from : Math.max(from, to - REPLAYED_MINUTES), to };
  return await playStoredBattery(history, replay, spanOfFlags(invocation, config.timeZone, whole));
}

async function playFiles(invocation: Invocation, { timeZone }: Config, replay: BatteryReplay): Promise<BatteryScore> {
  finish(replay.play(await slotsOfFiles(invocation, timeZone)));
  return finish(replay.end());
}

/** The files are one record, in whatever order they are named. */
async function slotsOfFiles(invocation: Invocation, timeZone: string): Promise<HouseSlot[]> {
  const options = fileOptionsOf(invocation, timeZone);
  const files: { path: string; slots: HouseSlot[] }[] = [];
  for (const path of textFilesIn(invocation.positionals)) {
    const slots = await readHouseSlots(path, options).catch((error) => {
      throw new Error(problemLine(path, describeFailure(error)));
    });
    files.push({ path, slots });
  }
  files.sort((a, b) => (a.slots[0]?.from ?? 0) - (b.slots[0]?.from ?? 0));
  files.forEach(({ path, slots: [first] }, index) => {
    const before = files[index - 1];
    const last = before?.slots.at(-1);
    if (!before || !last || !first) return;
    if (first.from < last.to) throw new Error(`${path} overlaps ${before.path}. Replay one home at a time.`);
    const slotMs = last.to - last.from;
    if (first.to - first.from !== slotMs || (first.from - last.to) % slotMs !== 0) {
      throw new Error(
        `${path} does not keep to the ${formatDuration(slotMs)} rows of ${before.path}. Replay each alone.`,
      );
    }
  });
  return files.flatMap(({ slots }) => slots);
}

function timeOf({ from, offsetMs }: HouseSlot, timeZone: string): string {
  if (offsetMs === undefined) return localIso(from, timeZone);
  return localIso(from, `${offsetMs < 0 ? "-" : "+"}${formatTimeOfDay(Math.abs(offsetMs))}`);
}

function table(
  score: BatteryScore,
  { capacityWh, maxPowerW, mayExport }: Battery,
  currency: string | undefined,
): string {
  const money = (amount: number): string => `${amount.toFixed(2)}${currency ? ` ${currency}` : ""}`;
  const bills = {
    "No battery": score.noBattery,
    "Normal mode": score.normal,
    "The plan": score.planned,
    "Perfect foresight": score.foresight,
  };
  const saving = score.normal - score.planned;
  const outcome = saving < 0 ? `costs ${money(-saving)} more than` : `saves ${money(saving)} over`;
  const share = score.share === undefined ? "" : `, which is ${score.share.toFixed(3)} of what foresight would save`;
  const size = `${tidy(capacityWh / 1000)} kWh, ${maxPowerW} W battery that may ${mayExport ? "" : "not "}export`;
  return [
    `Over ${(score.billedMs / DAY).toFixed(1)} days, with a ${size}:`,
    ...Object.entries(bills).map(([name, bill]) => `${name.padEnd(18)}${money(bill).padStart(14)}`),
    `The plan ${outcome} normal mode${share}.`,
    `It changes order ${score.changesPerDay.toFixed(1)} times a day, and at most ${score.mostChangesInADay}.`,
    ...score.skippedMs > 0
      ? [`${formatDuration(score.skippedMs)} is left out, as solar, load or a price is unknown.`]
      : [],
  ].join("\n");
}
