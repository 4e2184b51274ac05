import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { FakeClock } from "../support/clock.ts";
import { testHub } from "../support/hub.ts";
import { upload, whOn } from "../support/import.ts";
import { bytes, json, list, text } from "./samples.ts";

const EXPECTED = json("history-files/expected.json");

/** The one file that cannot say what it holds. */
const QUERIES = { "ha-history.csv": "map=sensor.envoy_production=solar_w" };

function hubFor(name) {
  const environment = { WATTSHED_TIMEZONE: EXPECTED[name].timezone };
  return testHub("", { environment, clock: new FakeClock(Date.UTC(2026, 5, 21)) });
}

async function assertExpected(hub, name, how = "") {
  for (const [field, days] of Object.entries(EXPECTED[name].wh_by_day)) {
    for (const [date, wh] of Object.entries(days)) {
      const stored = await whOn(hub, field, date);
      assert.ok(stored !== null && Math.abs(stored - wh) <= 0.06, `${how} ${field} on ${date} is ${stored}, not ${wh}`);
    }
  }
}

Deno.test("history files: every sample has its expected figures", () => {
  assert.deepEqual(list("history-files", /\.(csv|xml)$/), Object.keys(EXPECTED).sort());
});

for (const name of Object.keys(EXPECTED)) {
  Deno.test(`history files: ${name} gives its Wh by day, and the same when imported twice`, async () => {
    await using hub = await hubFor(name);
    for (let round = 0; round < 2; round++) {
      const report = await upload(hub, bytes(`history-files/${name}`), QUERIES[name]);
      assert.deepEqual(report.problems, [], report.detail);
      assert.notEqual(report.format, "CSV");
      await assertExpected(hub, name);
    }
  });
}

Deno.test("history files: Home Assistant's history asks what its entity is, with the flag that is right", async () => {
  await using hub = await hubFor("ha-history.csv");
  const { detail } = await upload(hub, bytes("history-files/ha-history.csv"));
  assert.match(detail, /--map "sensor\.envoy_production=solar_w:W"/);
});

Deno.test("history files: Tesla's days are in no hour", async () => {
  await using hub = await hubFor("tesla-app-daily.csv");
  await upload(hub, bytes("history-files/tesla-app-daily.csv"));
  const { series } = await hub.get("/api/energy?from=2020-06-01&to=2020-06-03&step=1h");
  assert.deepEqual(series.solar_wh.filter((wh) => wh !== null), []);
});

/** A sample's rows. None has a delimiter inside quotes but Enphase's footer. */
function rowsOf(name) {
  const file = text(`history-files/${name}`).replace(/^\ufeff/, "");
  const delimiter = file.slice(0, 40).includes(";") ? /;/ : /,(?!\d{3}\.\d\d")/;
  const plain = (cell) => cell.trim().replace(/^"(.*)"$/, "$1").replace(/^(\d+),(\d{3}\.)/, "$1$2");
  const withPoint = (cell) => cell.replace(/^(\d+),(\d+)$/, "$1.$2");
  return file.trimEnd().split(/\r?\n/).map((line) => line.split(delimiter).map(plain).map(withPoint));
}

function joined(rows, delimiter, quotesAll = false) {
  const written = (cell) => quotesAll || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
  return rows.map((cells) => `${cells.map(written).join(delimiter)}\r\n`).join("");
}

const eachCell = (rows, change) => rows.map((cells) => cells.map(change));
const decimalComma = (cell) => cell.replace(/^(-?\d+)\.(\d+)$/, "$1,$2");
const isoAs = (spelling) => (cell) => cell.replace(/^(\d{4})-(\d\d)-(\d\d)(?= |$)/, spelling);

function padded(rows) {
  const width = Math.max(...rows.map((cells) => cells.length));
  return rows.map((cells) => [...cells, ...Array(width - cells.length).fill("")]);
}

const SAVED_AGAIN = {
  "UTF-16 with tabs": (rows) => Buffer.from(`\ufeff${joined(rows, "\t")}`, "utf16le"),
  "a German spreadsheet": (rows) =>
    Buffer.from(joined(padded(eachCell(eachCell(rows, decimalComma), isoAs("$3.$2.$1"))), ";"), "latin1"),
  "an American spreadsheet": (rows) => `\ufeff${joined(padded(eachCell(rows, isoAs("$2/$3/$1"))), ",")}`,
  "a British spreadsheet": (rows) => joined(padded(eachCell(rows, isoAs("$3/$2/$1"))), ","),
  "title rows in Windows-1252": (rows) =>
    Buffer.from(joined(padded([["Zähler Süd"], [""], ...rows, [""]]), ","), "latin1"),
  "every cell in quotes": (rows) => joined(rows, ",", true),
};

for (const name of Object.keys(EXPECTED).filter((it) => it.endsWith(".csv"))) {
  Deno.test(`history files: ${name} gives the same when it is saved again`, async () => {
    for (const [how, save] of Object.entries(SAVED_AGAIN)) {
      await using hub = await hubFor(name);
      const report = await upload(hub, save(rowsOf(name)), QUERIES[name]);
      assert.deepEqual(report.problems, [], `${how}: ${report.detail}`);
      await assertExpected(hub, name, how);
    }
  });
}
