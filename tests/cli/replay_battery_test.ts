import assert from "node:assert/strict";
import { runReplay } from "../support/replay_command.ts";

const HEADER = "time,solar_w,load_w,import_price,export_price";
const CONFIG = "battery: { capacity: 1kWh, max_power: 1kW, efficiency: 100%, wear: 0 }";
const row = (hour, price, offset = "-03:30") => `2026-01-05T${hour}:00${offset},0,1000,${price},0`;
const csv = (...rows) => [HEADER, ...rows].join("\n");
const TWO_HOURS = csv(row("01:00", 0.1), row("02:00", 0.4));

Deno.test("the timeline has a row for each row read, on the file's own clock", async () => {
  const { printed, timeline } = await runReplay([csv(row("04:00", 0.3), row("05:00", "")), TWO_HOURS], CONFIG);
  const [header, first, second, ...others] = timeline.trim().split("\r\n");
  assert.deepEqual([header, others.length], ["time,mode,watts", 2]);
  assert.deepEqual([first, second], ["2026-01-05T01:00:00-03:30,charge,1000", "2026-01-05T02:00:00-03:30,normal,0"]);
  assert.match(printed, /No battery +0\.80\n/);
  assert.match(printed, /2h is left out/);
});

Deno.test("flags try another size, with or without a battery in the config", async () => {
  const reportOf = async (config, flags) =>
    JSON.parse((await runReplay([TWO_HOURS], config, { json: true, ...flags })).printed);
  assert.deepEqual((await reportOf(CONFIG, {})).bills, { no_battery: 0.5, normal: 0.5, plan: 0.2, foresight: 0.2 });
  assert.equal((await reportOf(CONFIG, { capacity: "500Wh" })).saving, 0.15);
  assert.equal((await reportOf("", { capacity: "5kWh", "max-power": "2kW" })).max_power_w, 2000);
});

Deno.test("what cannot be replayed is refused, with the cause", async () => {
  const refusals = [
    [["time,solar_w,load_w\n2026-01-05T01:00Z,0,1"], {}, /no column import_price or export_price/],
    [[csv(row("01:00", 0.1))], {}, /at least two rows/],
    [[csv(row("01:00", 0.1), row("01:01", 0.1))], {}, /rows are 1m apart/],
    [[csv(...["01:00", "02:00", "03:00", "03:20"].map((it) => row(it, 0.1)))], {}, /:5: This row is 20m after/],
    [[csv(row("01:00", 0.1), row("02:00", "dear"))], {}, /:3: "dear" is not a number/],
    [[csv(row("01:00", ""), row("02:00", ""))], {}, /nothing to replay/],
    [[TWO_HOURS, TWO_HOURS], {}, /overlaps/],
    [[TWO_HOURS, csv(row("05:00", 0.1), row("05:30", 0.1))], {}, /does not keep to the 1h rows/],
    [[TWO_HOURS], { capacity: "10" }, /--capacity must be .* with its unit/],
    [[TWO_HOURS], { watts: "3000" }, /does not go with --battery/],
    [[TWO_HOURS], { battery: false, capacity: "5kWh" }, /go with --battery/],
  ];
  for (const [files, flags, cause] of refusals) await assert.rejects(runReplay(files, CONFIG, flags), cause);
  await assert.rejects(runReplay([TWO_HOURS], ""), /The config has no battery/);
});
