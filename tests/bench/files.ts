import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { spawnCli } from "../support/process.ts";
import { csvOf, days, ENV, FIELDS, halfHoursOf } from "./data.ts";
import { procFigure, quantile, report, timed } from "./measure.ts";

/** Runs a command, and gives its time from start to exit and its peak memory. */
async function command(args, folder) {
  const child = spawnCli(args, folder, ENV);
  let peakMb = 0;
  const watch = setInterval(
    () => existsSync(`/proc/${child.pid}`) && (peakMb = procFigure(child.pid, "status", "VmHWM") / 1000 || peakMb),
    50,
  );
  const ms = await timed(async () => assert.equal((await child.output()).code, 0));
  clearInterval(watch);
  return { ms, peakMb };
}

/** One prepared insert for each row, all in one transaction. The rows are ready in memory. */
function bareInserts(path, rows) {
  const db = new DatabaseSync(path);
  db.exec(
    `pragma journal_mode = wal; create table readings (minute integer primary key, ${
      FIELDS.map((it) => `${it} real`)
    })`,
  );
  const insert = db.prepare(`insert into readings values (?${", ?".repeat(FIELDS.length)})`);
  db.exec("begin");
  for (const row of rows) insert.run(...row);
  db.exec("commit");
  db.close();
}

export async function files(folder) {
  const fresh = (
    name,
  ) => (existsSync(`${folder}/${name}`) && Deno.removeSync(`${folder}/${name}`, { recursive: true }), name);
  const rows = [...days(1)].flat().map(([time, ...values]) => [time / 60, ...values]);
  const [bare, year] = [[], []];
  for (let round = 0; round < 3; round++) {
    bare.push(await timed(() => bareInserts(`${folder}/${fresh("bare.db")}`, rows)));
    year.push((await command(["import", csvOf(folder, 1), "--data", fresh("one")], folder)).ms);
  }
  report(`bare inserts of a year, ${rows.length} rows`, quantile(bare, 0.5) / 1000, "s");
  report("import of a year", quantile(year, 0.5) / 1000, "s");
  report("  as a multiple of the bare inserts", quantile(year, 0.5) / quantile(bare, 0.5));
  report("disk for a year: bare table", Deno.statSync(`${folder}/bare.db`).size / 1e6, "MB");
  report("disk for a year: the hub", Deno.statSync(`${folder}/one/wattshed.db`).size / 1e6, "MB");
  report("replay of a year", (await command(["replay", csvOf(folder, 1), "--watts", "3000"], folder)).ms / 1000, "s");
  const ten = await command(["import", csvOf(folder, 10), "--device", "bench", "--data", fresh("ten")], folder);
  report("import of ten years", ten.ms / 1000, "s");
  report("  its peak memory", ten.peakMb, "MB");
  const supplier = await command(["import", halfHoursOf(folder, 10), "--data", fresh("supplier")], folder);
  report("import of ten years of a supplier's half hours", supplier.ms / 1000, "s");
  report("  its peak memory", supplier.peakMb, "MB");
  report("  its disk", Deno.statSync(`${folder}/supplier/wattshed.db`).size / 1e6, "MB");
}
