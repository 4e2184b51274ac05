import assert from "node:assert/strict";
import * as fc from "fast-check";
import { counterFile, history, monthFile, powerFile, rowsFrom, WHOLE_DAY } from "../../../support/sunny_beam.ts";

const wholeDay = (options) => counterFile(rowsFrom("08:00", WHOLE_DAY), options);
const lines = (report) => report.problems.map(({ line }) => line);

/** Dawn at 08:00 and dusk at 16:00, with 47 rows of 600 W between: 4,700 Wh. */
const POWERS = [0, ...Array(47).fill(0.6), 0];

Deno.test("a rise belongs to the ten minutes before its row, and the night is not invented", async () => {
  using it = history();
  const report = await it.import(counterFile(rowsFrom("11:50", ["", 1000, 1000.1, 1000.3, ""])));
  assert.deepEqual(["11:59", "12:00", "12:09", "12:10", "12:19", "12:20"].map((time) => it.minute(time)), [
    null,
    600,
    600,
    1200,
    1200,
    null,
  ]);
  assert.deepEqual([it.day(), report.rows, report.fields], [300, 3, ["sunny-beam.solar_wh", "sunny-beam.solar_w"]]);
});

Deno.test("missed rows keep their energy, spread over the real time, and are a gap in the power", async () => {
  using it = history();
  await it.import(counterFile(rowsFrom("12:00", [1000, 1000.1, "", "-,---", 1000.4, 1000.5])));
  assert.deepEqual([it.minute("12:25"), it.minute("12:25", "solar_wh"), it.minute("12:45"), it.day()], [
    null,
    10,
    600,
    500,
  ]);
});

Deno.test("inverters are worked out alone and added up, also where a row is short", async () => {
  using it = history();
  const rows = ["12:00;1000,000;50,000", "12:10;1000,100;50,050", "12:20;1000,200", "12:30;1000,300;50,150"];
  await it.import(counterFile(rows, { inverters: 2 }));
  assert.deepEqual([it.minute("12:05"), it.minute("12:15"), it.minute("12:15", "solar_wh"), it.day()], [
    900,
    null,
    15,
    450,
  ]);
});

Deno.test("a row that leaps, falls, repeats or is corrupt in its time is reported, and costs no energy", async () => {
  const rows = rowsFrom("08:00", WHOLE_DAY);
  const faults = [
    "11:03;1001,750",
    "11:05;9000,000",
    "11:05;1003,000",
    "11:05;12,000",
    rows[18],
    "23:00;1001,750",
    "15.03.2024 11:05;1,000",
  ];
  for (const fault of faults) {
    using it = history();
    const report = await it.import(counterFile(rows.toSpliced(19, 0, fault)));
    assert.deepEqual([lines(report), it.day(), it.minute("11:05")], [[29], 4602, 600], fault);
  }
});

Deno.test("a corrupt first or last row adds nothing", async () => {
  using it = history();
  const report = await it.import(counterFile(rowsFrom("07:50", [3, ...WHOLE_DAY, 1010])));
  assert.deepEqual([lines(report), it.day()], [[10, 60], 4602]);
});

Deno.test("rows that come again after a clock reset count once", async () => {
  using it = history();
  const rows = rowsFrom("08:00", WHOLE_DAY);
  const report = await it.import(counterFile([...rows.slice(0, 20), ...rows.slice(14)]));
  assert.deepEqual([report.problem_count, it.day()], [6, 4602]);
});

Deno.test("a replaced inverter adds no energy, within a file or between files", async () => {
  using it = history();
  const report = await it.import(counterFile(rowsFrom("08:00", WHOLE_DAY.map((kwh, i) => i < 20 ? kwh : kwh - 990))));
  await it.import(wholeDay({ date: "17.01.2024" }));
  assert.deepEqual([lines(report), it.day(), it.day("2024-01-15"), it.day("2024-01-17")], [[30], 4502, null, 4602]);
});

Deno.test("a whole day file wins over a month's row, and a part day does not, in either order", async () => {
  const month = monthFile(["14.01.2024;1005,000;5,000"]);
  const cases = [[0, 49, 4602], [30, 49, 5000], [0, 46, 5000], [0, 2, 5000]];
  for (const [from, to, wh] of cases) {
    const day = counterFile(rowsFrom("08:00", WHOLE_DAY).slice(from, to));
    for (const files of [[month, day], [day, month]]) {
      using it = history();
      for (const file of files) await it.import(file);
      assert.equal(it.day(), wh, `rows ${from} to ${to}`);
    }
  }
});

Deno.test("a day with no value is unknown, and one with a flat counter is 0 Wh", async () => {
  using it = history();
  await it.import(counterFile(rowsFrom("00:00", Array(144).fill("---"))));
  assert.equal(it.day(), null);
  await it.import(counterFile(rowsFrom("08:00", Array(49).fill(1000))));
  assert.equal(it.day(), 0);
});

Deno.test("a part day leaves the other hours of a fuller file alone", async () => {
  using it = history();
  await it.import(wholeDay());
  await it.import(counterFile(rowsFrom("08:00", WHOLE_DAY.map((it, i) => i < 40 ? "---" : it))));
  assert.deepEqual([it.minute("10:00"), it.day()], [600, 4602]);
});

Deno.test("the power layout's energy is E-Today, whether the rows give more, less or have holes", async () => {
  for (
    const [powers, today, wh] of [[POWERS, "4,500", 4500], [POWERS, "4,900", 4900], [
      POWERS.with(24, "-,---"),
      "4,680",
      4680,
    ]]
  ) {
    using it = history();
    const { notes } = await it.import(powerFile(rowsFrom("08:00", powers), today));
    assert.deepEqual([it.day(), it.minute("10:00"), notes], [wh, 600, []]);
    if (powers !== POWERS) assert.deepEqual([it.minute("11:55"), it.minute("11:55", "solar_wh")], [null, 8]);
  }
});

Deno.test("an E-Today that is missing or impossible gives way to the rows, with a note", async () => {
  for (const today of [undefined, "-,---", "0,000", "19,000", "46688,256"]) {
    using it = history();
    const { notes } = await it.import(powerFile(rowsFrom("08:00", POWERS), today));
    assert.equal(it.day(), 4700);
    assert.match(notes[0], /E-Today is (missing|an impossible).*sum of the rows/);
  }
});

Deno.test("an impossible power is reported and left out", async () => {
  using it = history();
  const report = await it.import(powerFile(rowsFrom("08:00", POWERS.with(24, 65.535))));
  assert.deepEqual([lines(report), it.day()], [[33], 4600]);
});

Deno.test("a last 00:00 ends the day, and a first one touches no other day", async () => {
  using it = history();
  await it.import(powerFile(rowsFrom("00:00", Array(145).fill(0.06))));
  assert.deepEqual([it.day("2024-01-13"), it.day(), it.day("2024-01-15")], [null, 1440, null]);
});

Deno.test("clock-change days lose nothing, whether the file has the odd hour or not", async () => {
  const rows = rowsFrom("00:00", [...Array(48).fill(1000), ...WHOLE_DAY, ...Array(47).fill(1004.602)]);
  const cases = [["31.03", rows], ["31.03", rows.toSpliced(6, 6)], ["27.10", rows], [
    "27.10",
    rows.toSpliced(12, 0, ...rows.slice(6, 12)),
  ]];
  for (const [day, given] of cases) {
    using it = history();
    const report = await it.import(counterFile(given, { date: `${day}.2024` }));
    const date = `2024-${day.split(".").reverse().join("-")}`;
    assert.deepEqual([
      report.problems,
      it.day(date),
      it.minute("08:09", "solar_w", date),
      it.minute("08:10", "solar_w", date),
    ], [[], 4602, 6, 600]);
  }
});

Deno.test("a date in 1969 or in the future is refused", async () => {
  using it = history();
  for (const [date, cause] of [["31.12.1969", /before 1990/], ["14.01.2038", /future/]]) {
    const report = await it.import(wholeDay({ date }));
    assert.equal(report.from, null);
    assert.match(report.problems[0].cause, cause);
  }
});

Deno.test("another clock moves the minutes but not the date, and leaves nothing of the reading before", async () => {
  using it = history();
  await it.import(wholeDay());
  await it.import(wholeDay(), { timezone: "+02:00" });
  await it.import(monthFile(["15.01.2024;1005,000;5,000"]), { timezone: "+02:00" });
  assert.deepEqual([it.minute("06:10"), it.minute("15:00"), it.day(), it.day("2024-01-15")], [600, null, 4602, 5000]);
});

Deno.test("a clock that puts daylight on another date is reported, and the energy stays on its own", async () => {
  using it = history();
  const report = await it.import(wholeDay(), { timezone: "+10:00" });
  assert.match(report.problems[0].cause, /outside 2024-01-14 in Europe\/London.*\+10:00/);
  assert.deepEqual([it.day("2024-01-13"), it.day()], [null, 4602]);
});

Deno.test("a file cut at any byte stores nothing false, and ends up as the whole file would", async () => {
  const files = [
    wholeDay(),
    powerFile(rowsFrom("08:00", POWERS), "4,712"),
    monthFile(["13.01.2024;990,000;1,000", "14.01.2024;1002,345;12,345"]),
  ];
  for (const file of files) {
    using clean = history();
    await clean.import(file);
    const cuts = fc.oneof(fc.nat(file.length), fc.integer({ min: file.length - 45, max: file.length }));
    await fc.assert(
      fc.asyncProperty(cuts, fc.constantFrom("", "\0\0\0"), async (cut, padding) => {
        using it = history();
        await it.import(file.slice(0, cut) + padding);
        const wh = it.day();
        assert.ok(
          wh === null || wh === clean.day() || (file !== files[2] && wh % 100 <= 1 && wh < clean.day()),
          `${wh}`,
        );
        await it.import(file);
        assert.deepEqual([it.day(), it.minute("12:00", "solar_wh")], [clean.day(), clean.minute("12:00", "solar_wh")]);
      }),
      { seed: 5, numRuns: 15 },
    );
  }
});

Deno.test("a row that was believed while it was the last is taken back when the file grows", async () => {
  using it = history();
  const rows = rowsFrom("08:00", WHOLE_DAY.with(20, 1002.7));
  await it.import(counterFile(rows.slice(0, 21)));
  assert.equal(it.minute("11:15"), 5394);
  await it.import(counterFile(rows));
  assert.deepEqual([it.minute("11:15"), it.minute("11:15", "solar_wh"), it.day()], [null, 10, 4602]);
});
