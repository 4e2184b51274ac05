import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { STYLE, xlsx, zip } from "../support/archives.ts";
import { AUTH, testHub } from "../support/hub.ts";
import { curve, upload } from "../support/import.ts";

/** 13 June 2025, as a spreadsheet counts it, and 14:00 on that day. */
const DAY = 45_821;
const TWO_PM = 14 / 24;
const MINUTE = 1 / 1440;

const date = (value) => ({ value, style: STYLE.date });
const dateTime = (value) => ({ value, style: STYLE.dateTime });
const dayFile = (day, wh) => `date,solar_wh\n2025-06-${day},${wh}`;
const dayRows = (header, ...values) => [["Date", header], ...values.map((it, i) => [date(DAY + i), it])];
const threeMinutes = (hub, name) => curve(hub, name, "2025-06-13T14:00", "2025-06-13T14:03");
const solarWh = async (hub) => (await hub.get("/api/energy?from=2025-06-01&to=2025-07-01")).solar_wh;
const temporaryFiles = (hub) => [...Deno.readDirSync(hub.dataFolder)].filter(({ name }) => name.endsWith(".tmp"));

async function refused(hub, file, message, query) {
  const { status, detail } = await upload(hub, file, query);
  assert.equal(status, 422, detail);
  assert.match(detail, message);
  assert.deepEqual(await hub.get("/api/fields"), []);
  assert.deepEqual(temporaryFiles(hub), []);
}

Deno.test("a sheet gives the same minutes however it keeps its times", async () => {
  await using hub = await testHub();
  const sheet = (times, cells) => ({ Data: [["Report"], [], [...times, "Solar (kW)"], ...[1.234, 2, 0.5].map(cells)] });
  const oneCell = (cell) => sheet(["Time"], (kw, i) => [cell(i), kw]);
  const books = {
    "date and time": xlsx(oneCell((i) => dateTime(DAY + TWO_PM + i * MINUTE))),
    "a hair before each minute": xlsx(oneCell((i) => dateTime(DAY + TWO_PM + i * MINUTE - 1e-9))),
    "from 1904": xlsx(oneCell((i) => dateTime(DAY - 1462 + TWO_PM + i * MINUTE)), { from1904: true }),
    "shown as dates alone": xlsx(oneCell((i) => date(DAY + TWO_PM + i * MINUTE))),
    "as inline text": xlsx(
      oneCell((i) => ({ type: "inlineStr", xml: `<is><r><t>2025-06-13 </t></r><r><t>14:0${i}</t></r></is>` })),
    ),
    "apart": xlsx(
      sheet(["Date", "Time"], (kw, i) => [dateTime(DAY), { value: TWO_PM + i * MINUTE, style: STYLE.time }, kw]),
    ),
  };
  for (const [i, [how, book]] of Object.entries(books).entries()) {
    const report = await upload(hub, book, `device=d${i}`);
    assert.deepEqual(report.problems, [], `${how}: ${report.detail}`);
    assert.deepEqual(await threeMinutes(hub, `d${i}.solar_w`), [1234, 2000, 500], how);
  }
  assert.deepEqual(temporaryFiles(hub), []);
});

Deno.test("a cell counts for what the spreadsheet shows, and a bad one is named by its row", async () => {
  await using hub = await testHub();
  const time = (minute) => dateTime(DAY + TWO_PM + minute * MINUTE);
  const report = await upload(
    hub,
    xlsx({
      Data: [
        ["time", "solar_w", "battery_pct", "load_w"],
        [time(0), { xml: "<f>1+2</f><v>300.00000000000006</v>" }, { value: 0.57, style: STYLE.percent }, 1],
        [],
        [time(1), null, null, { value: 45_821, style: STYLE.withUnit }],
        [time(2), { xml: "<f>A1</f>" }, { type: "e", value: "#DIV/0!" }],
      ],
    }),
  );
  assert.deepEqual(await threeMinutes(hub, "imported.solar_w"), [300, null, null]);
  assert.deepEqual(await threeMinutes(hub, "imported.battery_pct"), [57, null, null]);
  assert.deepEqual(await threeMinutes(hub, "imported.load_w"), [1, 45_821, null]);
  assert.deepEqual(report.problems.map(({ line }) => line), [5]);
  assert.deepEqual(report.notes.map((it) => it.slice(0, 35)), ["Some formulas have no stored result"]);
});

Deno.test("a midnight among times is a time, and a column of dates gives day totals", async () => {
  await using hub = await testHub();
  const hours = [0, 1, 2].map((hour) => [date(DAY + hour / 24), 100 * (3 - hour)]);
  await upload(hub, xlsx({ Data: [["time", "grid_import_wh"], ...hours] }));
  assert.equal((await hub.get("/api/energy?from=2025-06-13&to=2025-06-13T00:30")).grid_import_wh, 300);
  assert.equal((await upload(hub, xlsx({ Data: dayRows("Solar kWh", 20.5, 3.125) }))).energy.solar_wh, 23_625);
});

Deno.test("numbers that are stored as text keep their own decimal mark", async () => {
  await using hub = await testHub();
  const wh = async (values, query = "") => {
    const report = await upload(hub, xlsx({ Data: dayRows("Solar kWh", ...values) }), `dry-run=true&${query}`);
    return report.detail ?? report.energy.solar_wh;
  };
  assert.equal(await wh(["1,5", "2,250"]), 3750);
  assert.match(await wh([1.125, "2,250"]), /stored as text, with commas. Add --decimal/);
  assert.equal(await wh([1.125, "2,250"], "decimal=comma"), 3375);
});

Deno.test("every visible sheet with a table is imported, and the others are named", async () => {
  await using hub = await testHub();
  const sheets = {
    Cover: [["Your energy"], ["Account", 12]],
    Solar: dayRows("Solar kWh", 20, 10),
    Blank: [],
    Grid: dayRows("grid_import_kwh", 4, 5),
    Old: dayRows("Solar kWh", 99, 99),
  };
  const { energy, notes, problems } = await upload(hub, xlsx(sheets, { hidden: ["Old"] }));
  assert.deepEqual([energy.solar_wh, energy.grid_import_wh, problems], [30_000, 9000, []]);
  assert.deepEqual(notes.map((it) => it.slice(0, 13)), ['Sheet "Old" i', 'Sheet "Cover"']);
});

Deno.test("a sheet never silently replaces the one before it", async () => {
  await using hub = await testHub();
  const { problems } = await upload(hub, xlsx({ East: dayRows("Solar kWh", 7, 8), West: dayRows("Solar kWh", 5, 6) }));
  assert.match(problems[0].cause, /^Sheet "West": It has other values for the same fields and times/);
  assert.equal(await solarWh(hub), 15_000);
});

Deno.test("a zip is taken as a folder is, whatever it is called", async () => {
  await using hub = await testHub();
  const archive = zip({
    "../../a.csv": dayFile(10, 1000),
    "again/a.csv": dayFile(10, 1000),
    "b.csv.gz": gzipSync(dayFile(11, 2000)),
    "bad.csv": "time,solar_w\n03/04/2025 12:00,5",
    "c.xlsx": xlsx({ Data: dayRows("Solar kWh", 4) }),
    "__MACOSX/._a.csv": "\0\x05",
    "bill.pdf": "%PDF",
  });
  const report = await upload(hub, archive, "name=history.csv");
  assert.deepEqual([report.energy.solar_wh, await solarWh(hub)], [7000, 7000]);
  assert.match(report.problems[0].cause, /^"bad.csv", line 2: .*--date-order/);
  assert.deepEqual([report.problem_count, report.notes], [1, ['Passed over 1 of other kinds, such as "bill.pdf"']]);
  assert.deepEqual(temporaryFiles(hub), []);
});

Deno.test("a file past a limit is refused whole, also when it lies about its size", async () => {
  await using hub = await testHub();
  const good = { "a.csv": dayFile(10, 1000) };
  const many = Object.fromEntries(Array.from({ length: 5001 }, (_, i) => [`${i}.csv`, ""]));
  await refused(hub, zip(many), /over 5000 files/);
  await refused(hub, zip(good, { size: 2 ** 30 }), /unpacks to over 512 MiB/);
  await refused(hub, zip({ "a.csv": "1".repeat(1e6) }, { size: 100 }), /damaged/);
  await refused(hub, zip({ ...good, "b.zip": zip({ "c.zip": zip({ "d.zip": zip(good) }) }) }), /packed over 3 deep/);
  // Gzip files can be joined, and say nothing of their size ahead.
  const mebibyte = gzipSync(Buffer.alloc(2 ** 20, "1"));
  await refused(hub, Buffer.concat(Array(513).fill(mebibyte)), /unpacks to over 512 MiB/);
});

Deno.test("an upload that says it is too large is refused before it is read", async () => {
  await using hub = await testHub();
  const headers = { ...AUTH, "content-length": String(2 ** 31 + 1) };
  const reply = await hub.request("/api/import", { method: "POST", headers, body: new ReadableStream() });
  assert.deepEqual([reply.status, (await reply.json()).detail], [413, "The file is larger than 2 GiB. Split it."]);
});

Deno.test("a sheet that is made to use up memory is refused", async () => {
  await using hub = await testHub();
  const withCell = (xml) => xlsx({ Data: [[{ xml }]] });
  await refused(hub, withCell("<a>".repeat(100_000)), /damaged/);
  await refused(hub, withCell(`<v>${"1".repeat(2e6)}</v>`), /damaged/);
  await refused(hub, withCell('</c></row><row r="999999999999"><c>'), /damaged/);
  await refused(hub, withCell('</c><c r="XFD1"><v>1</v>'), /too many columns/);
  await refused(hub, xlsx({ Data: [Array(9).fill("x".repeat(30_000))] }), /row of over 250000 characters/);
});

Deno.test("a file that cannot be opened says why, and what to do", async () => {
  await using hub = await testHub();
  const files = { "a.csv": dayFile(10, 1000) };
  const compound = Buffer.concat([Buffer.from("d0cf11e0a1b11ae1", "hex"), Buffer.alloc(600)]);
  await refused(hub, compound, /old xls file.*save it as xlsx or CSV/, "name=a.csv");
  await refused(hub, "<html><table>", /old xls file/, "name=a.xls");
  await refused(hub, Buffer.concat([compound, Buffer.from("EncryptedPackage", "utf16le")]), /password/);
  await refused(hub, zip(files, { flags: 1 }), /password/);
  await refused(hub, zip(files).subarray(0, 60), /cut short/);
  await refused(hub, zip(files, { checksum: 1 }), /damaged/);
  await refused(hub, gzipSync(files["a.csv"]).subarray(0, 30), /cut short/);
  await refused(hub, zip({ mimetype: "application/vnd.oasis.opendocument.spreadsheet" }), /such as ods/);
  await refused(hub, zip({ "bill.pdf": "" }), /holds no CSV/);
  assert.equal((await upload(hub, files["a.csv"], "name=a.xls")).energy.solar_wh, 1000);
});
