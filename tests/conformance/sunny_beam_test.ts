import assert from "node:assert/strict";
import { importCommand } from "../../cli/import.ts";
import { sunnyBeam } from "../../drivers/devices/sunny_beam/definition.ts";
import { decodeText } from "../../energy/text/text.ts";
import { near } from "../support/assert.ts";
import { testHub } from "../support/hub.ts";
import { bytes, json, list } from "./samples.ts";

/** The expected energies are whole Wh, and one sum of powers comes to a half. */
const ROUNDING_WH = 0.501;

const expected = json("sunny-beam/expected.json");
const names = list("sunny-beam", /\.csv$/i);
const daysOf = (it) => it.date ? { [it.date]: it.energyWh } : it.daysWh ?? it.inverters[0].daysWh;
const next = (date) => Temporal.PlainDate.from(date).add({ days: 1 }).toString();
const energy = async (hub, date) => (await hub.get(`/api/energy?from=${date}&to=${next(date)}`)).solar_wh;

/** Runs the `import` command on a folder of samples, with the hub stopped. It throws if any row is refused. */
async function runImport(hub, files, flags = {}) {
  const { configFile, dataFolder } = hub;
  const folder = Deno.makeTempDirSync({ dir: dataFolder });
  for (const name of files) Deno.writeFileSync(`${folder}/${name}`, bytes(`sunny-beam/${name}`));
  await hub.stop();
  const { log } = console;
  console.log = () => {};
  await importCommand.run({ positionals: [folder], flags, configFile, dataFolder, environment: {} }).finally(() =>
    console.log = log
  );
  await hub.restart();
}

const hubIn = (zone) => testHub(`timezone: ${zone}\n`, { environment: { WATTSHED_TIMEZONE: zone } });

Deno.test("every sample has its expected values", () => {
  assert.deepEqual(names, Object.keys(expected).filter((it) => it !== "_about").sort());
});

for (const name of names) {
  Deno.test(`${name} alone gives its daily energy and its peak`, async () => {
    await using hub = await hubIn(name.startsWith("MyPlant") ? "Australia/Melbourne" : "Europe/Berlin");
    await runImport(hub, [name]);
    for (const [date, wh] of Object.entries(daysOf(expected[name]))) {
      if (wh === null) assert.equal(await energy(hub, date), null);
      else near(await energy(hub, date), wh, ROUNDING_WH);
    }
    const { date, peakW, peakTime } = expected[name];
    if (!peakTime) return;
    const { time, series } = await hub.get(`/api/readings?from=${date}&to=${next(date)}&step=1m&fields=house.solar_w`);
    const powers = series["house.solar_w"];
    near(Math.max(...powers), peakW, 0.01);
    const before = await hub.get(`/api/readings?from=${date}&to=${date}T${peakTime}&step=1m&fields=house.solar_w`);
    near(powers[time.indexOf(before.time.at(-1))], peakW, 0.01);
  });
}

for (const flags of [{}, { timezone: "+02:00" }]) {
  Deno.test(`the whole folder, twice, gives every day, with the flags ${JSON.stringify(flags)}`, async () => {
    await using hub = await hubIn("Europe/Berlin");
    // A day file wins over a month's row.
    const files = names.map((name) => expected[name]).sort((a, b) => Number("date" in a) - Number("date" in b));
    const days = Object.entries(Object.assign({}, ...files.map(daysOf)));
    for (let round = 0; round < 2; round++) {
      await runImport(hub, names, flags);
      for (const [date, wh] of days) near(await energy(hub, date) ?? -1, wh ?? -1, ROUNDING_WH);
      const all = await hub.get("/api/energy?from=2016-01-01&to=2024-01-01");
      near(all.solar_wh, days.reduce((sum, [, wh]) => sum + wh, 0), ROUNDING_WH);
    }
  });
}

Deno.test("a day file counts as a whole day, unless it starts at 15:45 or has holes and no E-Today", () => {
  const isPart = (name) =>
    !sunnyBeam.decode(decodeText(bytes(`sunny-beam/${name}`)), Date.UTC(2026, 0))[0].details.whole_day;
  assert.deepEqual(names.filter(isPart), ["MyPlant-20220507.csv", "rebuilt-power-two-inverters-23-11-19.CSV"]);
});

for (const name of names) {
  Deno.test(`${name} counts once when it is imported again under another name`, async () => {
    await using hub = await hubIn(name.startsWith("MyPlant") ? "Australia/Melbourne" : "Europe/Berlin");
    for (const device of ["beam", "roof"]) await runImport(hub, [name], { device });
    for (const [date, wh] of Object.entries(daysOf(expected[name]))) {
      if (wh !== null) near(await energy(hub, date), wh, ROUNDING_WH);
    }
  });
}
