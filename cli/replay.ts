import { ruleOptions, toRule } from "../config/rules.ts";
import type { Config } from "../config/settings.ts";
import { defaultsFor } from "../config/variable_rules.ts";
import { readAllRows } from "../drivers/files/csv/all_rows.ts";
import { findColumns } from "../drivers/files/csv/columns.ts";
import { findLayout } from "../drivers/files/csv/layout.ts";
import { writeCsv } from "../drivers/files/csv/writing.ts";
import { describeFailure } from "../drivers/files/report.ts";
import { BadFile, type FileOptions, Findings } from "../drivers/import.ts";
import type { Row } from "../energy/calendar/calendar.ts";
import { isCar } from "../energy/diverter/car/choice.ts";
import { Replay } from "../energy/diverter/replay.ts";
import type { Rule } from "../energy/diverter/rules.ts";
import { tidy } from "../energy/fields.ts";
import { endsOf } from "../energy/history/row_folding.ts";
import { extentOf } from "../hub/history.ts";
import { playStored, type ReplayReport, reportOf, type StoredReport } from "../hub/replay.ts";
import { type Command, configOrDefaults, type Invocation } from "./command.ts";
import { FILE_FLAGS, fileOptionsOf, problemLine, textFilesIn } from "./files.ts";
import { replayBattery } from "./replay_battery.ts";
import { openHistory, spanOfFlags } from "./stored.ts";

const STORED_MINUTES = 30 * 1440;

export const replay: Command = {
  summary:
    "Shows what the rules or the battery plan would have done, over time,solar_w,load_w files or stored history.",
  positionals: ["[FILE…]"],
  flags: [
    "watts",
    "min-watts",
    "battery",
    "capacity",
    "max-power",
    "from",
    "to",
    "timeline",
    "json",
    ...FILE_FLAGS.filter((flag) => flag !== "device"),
  ],
  async run(invocation): Promise<void> {
    const { flags, positionals } = invocation;
    const config = configOrDefaults(invocation);
    checkFlags(invocation);
    if (flags.battery) return await replayBattery(invocation, config);

    const rules = rulesOf(invocation, config);
    const timeline: Row[] = [];
    const note = (minute: number, shares: number[]): void => void timeline.push([minute * 60, shares.map(tidy)]);
    const replay = new Replay(rules, config, flags.timeline ? note : undefined);

    for (const path of textFilesIn(positionals)) {
      await playFile(replay, path, fileOptionsOf(invocation, config.timeZone)).catch((error) => {
        throw new Error(problemLine(path, describeFailure(error)));
      });
    }
    const stored = positionals.length === 0 ? await playHistory(replay, invocation, config) : undefined;
    if (replay.coveredMs === 0) {
      throw new Error("There is nothing to replay: no minute has a grid figure, or both solar and load.");
    }

    if (flags.timeline) {
      await Deno.writeFile(
        flags.timeline,
        ReadableStream.from(writeCsv(replay.rules.map(({ plug }) => plug), [timeline], config.timeZone)),
      );
    }
    const report = stored ?? reportOf(replay, config);
    const lines = [table(report), ...stored ? notesOn(stored) : []];
    console.log(flags.json ? JSON.stringify(report, null, 2) : lines.join("\n"));
  },
};

function checkFlags({ flags, positionals }: Invocation): void {
  if (positionals.length > 0 && (flags.from || flags.to)) {
    throw new Error("--from and --to go with stored history, not with files.");
  }
  if (flags.battery && flags.watts !== undefined) {
    throw new Error("--watts tries a load, and does not go with --battery.");
  }
  if (!flags.battery && (flags.capacity ?? flags["max-power"]) !== undefined) {
    throw new Error("--capacity and --max-power go with --battery.");
  }
}

function rulesOf({ flags: { watts, "min-watts": minWatts } }: Invocation, { rules }: Config): readonly Rule[] {
  if (watts === undefined) {
    if (minWatts !== undefined) throw new Error("--min-watts goes with --watts.");
    if (!rules.every(isCar)) return rules;
    const lacking = rules.length > 0 ? "has only cars, which a replay leaves out. Add a rule" : "has no rules. Add one";
    throw new Error(`The config ${lacking}, or try a load with --watts 3000.`);
  }
  const levels = minWatts === undefined ? undefined : { kind: "any" } as const;
  const keys = ruleOptions.safeParse({ ...defaultsFor(levels), plug: "load", watts, min_watts: minWatts });
  if (!keys.success) {
    const [{ path, message } = { path: [], message: "" }] = keys.error.issues;
    throw new Error(`${path[0] === "min_watts" ? "--min-watts" : "--watts"} ${message}.`);
  }
  if ((keys.data.min_watts ?? 0) > keys.data.watts) throw new Error("--min-watts must not be more than --watts.");
  return [toRule(keys.data, levels)];
}

async function playHistory(replay: Replay, invocation: Invocation, config: Config): Promise<StoredReport> {
  using history = await openHistory(invocation, config);
  const { from = 0, to = 1 } = extentOf(history.store) ?? {};
  const whole = { from: invocation.flags.to ? from : Math.max(from, to - STORED_MINUTES), to };
  return await playStored(history, replay, spanOfFlags(invocation, config.timeZone, whole));
}

async function playFile(replay: Replay, path: string, options: FileOptions): Promise<void> {
  const findings = new Findings();
  const layout = await findLayout(path, options);
  const all = findColumns(layout, "file", options.map ?? [], findings);
  const asked = [...new Set(replay.rules.flatMap((rule) => rule.conditions ?? []).map(({ field }) => field))];
  const wanted = [
    ...["solar_w", "load_w", "grid_w", "battery_w", "battery_pct"].map((field) => `file.${field}`),
    ...asked,
  ];
  const columns = all.filter(({ name }) => wanted.includes(name));
  const [solar, load, grid, battery, level, ...others] = wanted.map((name) =>
    columns.findIndex((it) => it.name === name)
  );
  if (grid! < 0 && Math.min(solar!, load!) < 0) {
    throw new BadFile("It needs the columns solar_w and load_w, or grid_w", layout.skip);
  }
  if (others.includes(-1)) {
    throw new BadFile(`A rule's only_if needs the column ${asked[others.indexOf(-1)]}`, layout.skip);
  }

  const rows = await readAllRows(path, layout, columns, options, findings);
  const ends = endsOf(rows.map(({ time }) => time), options["max-gap"]);
  rows.forEach(({ time, values }, i) => {
    const known = (c: number): number | undefined => c < 0 || Number.isNaN(values[c]) ? undefined : values[c];
    const batteryW = known(battery!) ?? 0;
    const gridW = known(grid!) ?? (known(load!) ?? NaN) - (known(solar!) ?? NaN) - batteryW;
    const conditions = asked.length > 0 ? new Map(asked.map((name, k) => [name, known(others[k]!)])) : undefined;
    if (!Number.isNaN(gridW)) {
      replay.play({ from: time, to: ends[i]!, gridW, batteryW, batteryPct: known(level!), values: conditions });
    }
  });
  replay.end();
}

function table({ days, currency, plugs }: ReplayReport): string {
  const money = plugs[0]!.cost === null ? [] : ["Grid cost", "Saving"].map((it) => `${it} ${currency ?? ""}`.trim());
  const rows = [
    ["Plug", "Solar kWh", "Grid kWh", "Switches", "A day", ...money, "Of the optimum"],
    ...plugs.map((it) => [
      it.plug,
      (it.solar_wh / 1000).toFixed(1),
      (it.grid_wh / 1000).toFixed(1),
      String(it.switches),
      it.switches_per_day.toFixed(1),
      ...money.length > 0 ? [it.cost!.toFixed(2), it.saving!.toFixed(2)] : [],
      it.share?.toFixed(3) ?? "-",
    ]),
  ];
  const width = (c: number): number => Math.max(...rows.map((row) => row[c]!.length));
  const lines = rows.map((row) =>
    row.map((cell, c) => c === 0 ? cell.padEnd(width(c)) : cell.padStart(width(c))).join("  ")
  );
  return [`Over ${days.toFixed(1)} days:`, ...lines].join("\n");
}

function notesOn({ plugs, cars_left_out: cars }: StoredReport): string[] {
  return [...plugs.map(noteOn), ...cars.map((car) => `${car} is left out, as a replay cannot tell what a car needed.`)];
}

function noteOn(load: StoredReport["plugs"][number]): string {
  const bound = load.upper_bound ? " Its figures above are an upper bound." : "";
  if (load.actual_wh === null) return `${load.plug} has no history.${bound}`;
  const took = `${(load.actual_wh / 1000).toFixed(1)} kWh in ${load.actual_days.toFixed(1)} days`;
  if (!load.metered) return `${load.plug} has no meter, and was given ${took}.${bound}`;
  return `${load.plug} really took ${took}. Days on which it was full: ${load.full_days}.${bound}`;
}
