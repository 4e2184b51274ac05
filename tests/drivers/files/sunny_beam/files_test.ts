import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { sunnyBeam } from "../../../../drivers/devices/sunny_beam/definition.ts";
import { NOON } from "../../../support/clock.ts";
import { counterFile, history, monthFile, powerFile, rowsFrom, WHOLE_DAY } from "../../../support/sunny_beam.ts";

const DAY = counterFile(rowsFrom("08:00", WHOLE_DAY));
const SBFSPOT =
  "sep=;\nVersion CSV1|Tool SBFspot3.9.12 (Linux)|Linebreaks LF|Delimiter semicolon|Decimalpoint comma\n\n";

const twelveHour = (_, hours, minutes) => ` ${hours % 12 || 12}:${minutes} ${hours < 12 ? "AM" : "PM"};`;
const SAVED = {
  "in UTF-16": Buffer.from(`\ufeff${DAY}`, "utf16le"),
  "with a byte-order mark and bare line feeds": `\ufeff${DAY.replaceAll("\r", "")}`,
  "in Windows-1252": Buffer.from(DAY.replace("SN: 2000000001", "Süddach"), "latin1"),
  "with no sep= line and no DST": DAY.replace("sep=;\r\n", "").replace("|DST", ""),
  "with no last line end": DAY.trimEnd(),
  "with AM and PM": DAY.replace(/ (\d\d):(\d\d);/g, twelveHour),
  "with the month first": DAY.replaceAll("14.01.2024", "1/14/24"),
  "with tabs, a title and empty rows": `My roof\r\n${DAY.replaceAll(";", "\t").replaceAll("\r\n", "\r\n\t\r\n")}`,
  "by a spreadsheet, against its header": DAY.replace(/,(\d*?)0*\r/g, ".$1\r").replaceAll(".\r", "\r").replaceAll(
    ";",
    ",",
  ),
  "with quotes and thousands marks": DAY.replace(/;1(\d{3},\d+)/g, ';"1.$1"'),
  "with a column of notes": DAY.replaceAll("\r\n", ";cloudy\r\n"),
  "newest first": counterFile(rowsFrom("08:00", WHOLE_DAY).reverse()),
};

for (const [how, content] of Object.entries(SAVED)) {
  Deno.test(`a day file reads the same ${how}`, async () => {
    using it = history();
    const { problems, notes } = await it.import(content);
    assert.deepEqual([problems, notes, it.day(), it.minute("12:30")], [[], [], 4602, 600]);
  });
}

Deno.test("a month's rows are calendar dates around summer time, whatever the file is called", async () => {
  using it = history();
  const rows = ["30-03-2024;1001,000;1,000", "31-03-2024;1003,000;2,000", "01-04-2024;1006,000;3,000"];
  await it.import(monthFile(rows), { name: "24-03-30.CSV", timezone: "UTC" });
  assert.deepEqual(["03-29", "03-30", "03-31", "04-01"].map((date) => it.day(`2024-${date}`)), [
    null,
    1000,
    2000,
    3000,
  ]);
});

Deno.test("a month's missing or impossible yield comes from the counter, or stays unknown", async () => {
  using it = history();
  const rows = [
    "13.01.2024;1000,000;-,---",
    "14.01.2024;1002,000;",
    "15.01.2024;1005,000;1005,000",
    "15.01.2024;1006,000;1,000",
    "16.01.2024;4,000;",
  ];
  const { problems } = await it.import(monthFile(rows));
  assert.deepEqual([13, 14, 15, 16].map((day) => it.day(`2024-01-${day}`)), [null, 2000, 3000, null]);
  assert.deepEqual(problems.map(({ line }) => line).sort(), [11, 12, 13]);
});

Deno.test("a month with a yield alone for each inverter adds them, and a sum that lacks one gives way", async () => {
  using it = history();
  const month = (row) => `${SBFSPOT};2000000001;2000000002\nDD.MM.YYYY;kWh;kWh\n${row}\n`;
  await it.import(month("14.01.2024;1,500;2,000"));
  await it.import(month("14.01.2024;1,500;-,---"));
  assert.equal(it.day(), 3500);
});

Deno.test("day and month are told by the rows, the name, the header or the flag, and never guessed", async () => {
  const row = "02/03/2024;1001,000;1,000";
  const cases = [
    [monthFile([row, "02/04/2024;1002,000;1,000"], "dd/MM/yyyy"), {}, "2024-02-03"],
    [monthFile([row], "dd/MM/yyyy"), { name: "Plant-202402.csv" }, "2024-02-03"],
    [monthFile([row], "MM/dd/yyyy"), {}, "2024-02-03"],
    [monthFile([row], "dd/MM/yyyy"), {}, "2024-03-02"],
    [powerFile(["12:00;3,000", "12:10;3,000"], "1,000", "02/03/2024"), { name: "24-02-03.CSV" }, "2024-02-03"],
    [powerFile(["12:00;3,000", "12:10;3,000"], "1,000", "02/03/2024"), { "date-order": "dmy" }, "2024-03-02"],
  ];
  for (const [file, options, date] of cases) {
    using it = history();
    await it.import(file, options);
    assert.equal(it.day(date), 1000, JSON.stringify([options, date]));
  }
  using it = history();
  assert.match((await it.import(cases[4][0])).problems[0].cause, /"02\/03\/2024".*--date-order/);
});

Deno.test("SBFspot's files are read with any part of their header, and its zeros are no reading", async () => {
  const counters = [["1000,000", "50,000"], ["1000,100", "0,000"], ["1000,200", "50,100"]];
  const rows = counters.map(([a, b], i) => `14/01/2024 12:${["00", "05", "10"][i]}:00;${a};1,200;${b};0,600\n`).join(
    "",
  );
  const units = "dd/MM/yyyy HH:mm:ss;kWh;kW;kWh;kW\n";
  for (
    const content of [
      SBFSPOT + units + rows,
      units + rows,
      rows,
      (SBFSPOT + units + rows).replace(/ (HH|12):/g, ";$1:"),
    ]
  ) {
    using it = history();
    const { problems } = await it.import(content, { name: "Plant-20240114.csv" });
    assert.deepEqual([problems, it.day()], [[], 300]);
  }
  using it = history();
  await it.import("14/01/2024;1000,000;1,500;50,000;0,500\n", { name: "Plant-202401.csv" });
  assert.equal(it.day(), 2000);
});

Deno.test("the web page's five-minute file gives each of its dates from its own counter", async () => {
  using it = history();
  const rows = [
    "14.01.2024 23:50:00,230,5000,7",
    "14.01.2024 23:55:00,230,5010,NaN",
    "15.01.2024 00:00:00,230,5030,9",
    "15.01.2024 00:05:00,230,5070,9",
  ];
  const header =
    "sep=,\nVersion CSV3|Tool WebUI\n\n,GridMs.PhV.phsA,Metering.TotWhOut,Metering.GridMs.TotWhOut\nDD.MM.YYYY hh:mm:ss,[V],[Wh],[Wh]\n";
  await it.import(header + rows.join("\n"));
  assert.deepEqual([it.day(), it.day("2024-01-15")], [30, 40]);
});

Deno.test("events and spot files are passed over, and Sunny Data Control's are refused", async () => {
  using it = history();
  const spot = "dd/MM/yyyy HH:mm:ss;DeviceName;Pac;EToday\n14/01/2024 12:00:00;SB;1500,000;2,000\n";
  for (
    const [content, name] of [[`${SBFSPOT};;Watt;Amp;Volt;kWh;kWh\n${spot}`, "any.csv"], [
      spot,
      "Plant-Spot-20240114.csv",
    ]]
  ) {
    const { from, problems, notes } = await it.import(content, { name });
    assert.deepEqual([from, problems, notes], [null, [], ["It holds no yields, and is passed over"]]);
  }
  assert.match((await it.import("1;2\n", { name: "a20080114.suo" })).problems[0].cause, /Sunny Data Control/);
});

Deno.test("a plain CSV file with a row of units is not taken for one of these", async () => {
  using it = history();
  assert.equal((await it.import("time,solar\nyyyy-mm-dd hh:mm,kW\n2024-01-14 12:00,1.5\n")).format, "CSV");
});

Deno.test("decode gives each date's energy, or says why not", () => {
  assert.deepEqual(sunnyBeam.decode(DAY, NOON), [{
    fields: { solar_wh: 4602 },
    details: { date: "2024-01-14", whole_day: true },
  }]);
  assert.throws(() => sunnyBeam.decode("<html>", NOON), /no yields/);
});
