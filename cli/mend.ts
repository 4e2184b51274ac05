// The commands that change the past, whether or not the hub is running.
import { existsSync } from "node:fs";
import { systemClock } from "../actors/runtime/clock.ts";
import { copyDatabase } from "../db/backup.ts";
import { databasePath, openDataFolder } from "../db/open.ts";
import { MINUTE } from "../energy/time.ts";
import type { Figures } from "../hub/energy.ts";
import { type ChangeReport, mend } from "../hub/mend/mend.ts";
import type { RequestKind } from "../hub/mend/requests.ts";
import type { Workshop } from "../hub/mend/workshop.ts";
import { openStore } from "../hub/storage.ts";
import { type Command, configOf, configOrDefaults, type Invocation } from "./command.ts";
import { runningHub } from "./running_hub.ts";

/** Asks for a change, and with `confirm` makes it. */
type Ask = (keys: object, confirm: boolean) => Promise<ChangeReport>;

const SHOWN: readonly [keyof Figures, string][] = [
  ["solar_wh", "solar"],
  ["grid_import_wh", "import"],
  ["grid_export_wh", "export"],
  ["battery_charge_wh", "charge"],
  ["battery_discharge_wh", "discharge"],
  ["load_wh", "load"],
  ["diverted_wh", "diverted"],
  ["cost", "cost"],
  ["export_income", "export income"],
];

const MOST_FIELDS_SHOWN = 20;

export const forget: Command = {
  summary: "Removes a device's or a field's stored values. Without --yes it only says what would go.",
  positionals: ["DEVICE[.FIELD]"],
  flags: ["from", "to", "yes", "dry-run"],
  run: (invocation) => changeIfConfirmed(invocation, "forget", { target: invocation.positionals[0] }),
};

export const reverse: Command = {
  summary:
    "Reverses a stored field, as for a clamp that was on backwards. Without --yes it only says what it would do.",
  positionals: ["DEVICE.FIELD"],
  flags: ["from", "to", "yes", "dry-run"],
  run: (invocation) => changeIfConfirmed(invocation, "reverse", { field: invocation.positionals[0] }),
};

export const rescale: Command = {
  summary: "Multiplies a stored field by a factor above 0. Without --yes it only says what it would do.",
  positionals: ["DEVICE.FIELD", "FACTOR"],
  flags: ["from", "to", "yes", "dry-run"],
  run(invocation): Promise<void> {
    const [field, factor] = invocation.positionals;
    return changeIfConfirmed(invocation, "rescale", { field, factor });
  },
};

export const rename: Command = {
  summary: "Renames a device in the config and in history. It does so at once, unless you give --dry-run.",
  positionals: ["OLD", "NEW"],
  flags: ["dry-run", "yes"],
  async run(invocation): Promise<void> {
    const [device, name] = invocation.positionals;
    await change(invocation, "rename", { device, name }, !invocation.flags["dry-run"]);
  },
};

export const rebuild: Command = {
  summary: "Applies today's house and rules to the past, and with --prices today's tariff too. Try --dry-run first.",
  flags: ["from", "to", "prices", "dry-run", "yes"],
  async run(invocation): Promise<void> {
    const { from, to, prices } = invocation.flags;
    const report = await change(invocation, "rebuild", { from, to, prices }, !invocation.flags["dry-run"]);
    const lengthMs = report.from && report.to ? Date.parse(report.to) - Date.parse(report.from) : 0;
    if (report.done) console.log(`Rebuilt ${lengthMs / MINUTE} minutes.`);
  },
};

async function changeIfConfirmed(invocation: Invocation, kind: RequestKind, keys: object): Promise<void> {
  const { from, to, yes = false, "dry-run": isDryRun } = invocation.flags;
  await change(invocation, kind, { ...keys, from, to }, yes && !isDryRun);
  if (!yes) console.log("Add --yes to do it. A copy of the database is made first.");
}

async function change(
  invocation: Invocation,
  kind: RequestKind,
  keys: object,
  confirmed: boolean,
): Promise<ChangeReport> {
  using way = wayTo(invocation, kind);
  const proposed = await way.ask(keys, false);
  printProposal(proposed, confirmed);
  if (!confirmed) return proposed;

  const report = await way.ask(keys, true);
  if (report.after) console.log(`The house now has: ${inWords(report.after)}.`);
  if (report.copy) console.log(`Done. The database as it was is in ${report.copy}.`);
  return report;
}

function wayTo(invocation: Invocation, kind: RequestKind): Disposable & { ask: Ask } {
  const api = runningHub(invocation);
  if (api) {
    const ask: Ask = async (keys, confirm) =>
      await (await api(`/api/history/${kind}`, { method: "POST", body: JSON.stringify({ ...keys, confirm }) })).json();
    return { ask, [Symbol.dispose]: () => {} };
  }

  const { dataFolder } = invocation;
  const config = kind === "rebuild" ? configOf(invocation) : configOrDefaults(invocation);
  if (!existsSync(databasePath(dataFolder))) throw new Error(`There is no database in ${dataFolder}.`);
  const folder = openDataFolder(dataFolder);
  const store = openStore(folder.db, config, console.error);
  const workshop: Workshop = {
    store,
    config,
    system: { clock: systemClock },
    place: invocation,
    run: (job) => job(),
    runAlone: (job) => void job(),
    workOff(): void {
      while (store.work());
    },
    copyTo: (file) => copyDatabase(databasePath(dataFolder), file),
  };
  return { ask: (keys, confirm) => mend(workshop, kind, keys, confirm), [Symbol.dispose]: folder.close };
}

function printProposal({ summary, fields, before }: ChangeReport, confirmed: boolean): void {
  const [first, ...notes] = summary;
  console.log(first);
  for (const { name, values, wh } of fields.slice(0, MOST_FIELDS_SHOWN)) {
    console.log(`  ${name}: ${values} values${wh === null ? "" : `, ${kwh(wh)}`}`);
  }
  if (fields.length > MOST_FIELDS_SHOWN) console.log(`  and ${fields.length - MOST_FIELDS_SHOWN} more fields`);
  for (const note of notes) console.log(note);
  if (before) console.log(`In that time the house has: ${inWords(before)}.`);
  if (!confirmed) console.log("Nothing was changed.");
}

function inWords(figures: Figures): string {
  const known = SHOWN.flatMap(([figure, label]) => {
    const value = figures[figure];
    if (value === null) return [];
    return `${label} ${figure.endsWith("_wh") ? kwh(value) : value.toFixed(2)}`;
  });
  return known.join(", ") || "no energy";
}

function kwh(wh: number): string {
  return `${Math.round(wh) / 1000} kWh`;
}
