import assert from "node:assert/strict";
import { homeWizard } from "../../../../drivers/devices/homewizard/definition.ts";
import { HomeWizardSimulator } from "../../../../drivers/devices/homewizard/simulator.ts";
import { selfSigned } from "../../../../drivers/wire/tls/certificate.ts";
import { MINUTE } from "../../../../energy/time.ts";
import { simulated } from "../../../support/hub.ts";
import { checkBadReplies, checkDamagedJson, polled } from "../../../support/json_device.ts";
import { testLink } from "../../../support/link.ts";

const P1 = { meter_model: "ISKRA", active_power_w: -500, total_power_import_kwh: 10, total_power_export_kwh: 4 };
const ON_SOLAR = { active_power_w: -1500, total_power_import_kwh: 2, total_power_export_kwh: 900 };

async function device(productType, measurement, options) {
  const meter = await simulated(HomeWizardSimulator.start());
  return Object.assign(meter, { productType, measurement, link: testLink(homeWizard, { url: meter.url, ...options }) });
}

Deno.test("the total counts first, and otherwise all four tariffs", async () => {
  await using meter = await device("HWE-P1", {
    ...P1,
    total_power_import_t1_kwh: 7,
    total_power_export_kwh: null,
    ...Object.fromEntries([1, 2, 3, 4].map((tariff) => [`total_power_export_t${tariff}_kwh`, tariff])),
  });
  const expected = { grid_w: -500, grid_import_total_wh: 10_000, grid_export_total_wh: 10_000 };
  assert.deepEqual(await polled(meter.link), expected);
  meter.measurement.total_power_export_t3_kwh = "junk";
  assert.equal((await polled(meter.link)).grid_export_total_wh, undefined);
});

Deno.test("a null power is unknown and a fault, and the counters are kept", async () => {
  await using meter = await device("HWE-P1", { ...P1, active_power_w: null });
  await assert.rejects(meter.link.poll(), /P1 meter gives no power/);
  assert.deepEqual(meter.link.latest, { grid_import_total_wh: 10_000, grid_export_total_wh: 4000 });
});

Deno.test("with the Local API off, it says how to turn it on", async () => {
  await using meter = await device("HWE-P1", P1);
  meter.isLocalApiOn = false;
  await assert.rejects(meter.link.poll(), /Local API is off. In the HomeWizard app/);
});

Deno.test("any other product is refused by name, even at an address that was a meter's", async () => {
  await using meter = await device("HWE-P1", P1, { measures: "grid" });
  await meter.link.poll();
  meter.link.clock.stride(MINUTE);
  for (const [type, name] of [["HWE-SKT", /an Energy Socket/], ["HWE-WTR", /a Watermeter/], ["HWE-NEW", /HWE-NEW/]]) {
    meter.productType = type;
    await assert.rejects(polled(meter.link), name);
    assert.deepEqual(meter.link.latest, {});
  }
});

Deno.test("with no identity page, only a reply that is plainly a P1's is read", async () => {
  await using meter = await device(undefined, P1);
  assert.equal((await polled(meter.link)).grid_w, -500);
  meter.measurement = ON_SOLAR;
  await assert.rejects(meter.link.poll(), /not a P1's/);
  assert.equal(homeWizard.decode(JSON.stringify(ON_SOLAR))[0].fields.grid_w, undefined);
});

Deno.test("a web server that takes /api for a folder has no identity page", async () => {
  await using meter = await device(undefined, P1);
  const reply = meter.reply.bind(meter);
  meter.reply = (url, ...rest) =>
    url.pathname === "/api" ? { status: 301, headers: { location: "/api/" } } : reply(url, ...rest);
  assert.equal((await polled(meter.link)).grid_w, -500);
});

Deno.test("a kWh meter must be told what it measures", async () => {
  await using meter = await device("HWE-KWH1", ON_SOLAR);
  await assert.rejects(meter.link.poll(), /Set devices.it.measures/);
  assert.deepEqual(meter.link.latest, {});

  const read = (options) => polled(testLink(homeWizard, { url: meter.url, ...options }));
  assert.deepEqual(await read({ measures: "solar" }), { solar_w: 1500, solar_total_wh: 900_000 });
  assert.deepEqual(await read({ measures: "load", reversed: true }), { load_w: 1500, load_total_wh: 900_000 });
  assert.deepEqual(await read({ measures: "grid", reversed: true }), {
    grid_w: 1500,
    grid_import_total_wh: 900_000,
    grid_export_total_wh: 2000,
  });
  meter.productType = "SDM630-wifi";
  assert.deepEqual(await read({ measures: "grid" }), {
    grid_w: -1500,
    phases_import_total_wh: 2000,
    phases_export_total_wh: 900_000,
  });
  assert.ok(homeWizard.setUp(homeWizard.options.parse({ url: meter.url, measures: "solar" })).solarMeter);
});

Deno.test("on solar, a standby draw is 0, and a meter that is wired backwards is refused", async () => {
  await using meter = await device("HWE-KWH1", { ...ON_SOLAR, active_power_w: 4 }, { measures: "solar" });
  assert.equal((await polled(meter.link)).solar_w, 0);
  meter.measurement = { active_power_w: 1500, total_power_import_kwh: 900, total_power_export_kwh: 2 };
  await assert.rejects(polled(meter.link), /solar flowing backwards.*devices.it.reversed to true/);
  assert.deepEqual(meter.link.latest, {});
});

Deno.test("a token reads v2 over HTTPS, from the pinned certificate only, while telegrams come", async () => {
  await using meter = await device("HWE-P1", { power_w: -600, timestamp: "2026-06-21T13:00:00" });
  meter.token = "ABCD";
  const certificate = selfSigned("p1dongle");
  const secure = await meter.listenSecurely(certificate);
  const options = { url: `https://127.0.0.1:${secure.port}`, token: "ABCD" };
  try {
    using link = testLink(homeWizard, options);
    assert.deepEqual(await polled(link), { grid_w: -600 });
    assert.equal(link.memory.get("certificate").fingerprint, certificate.fingerprint);
    link.clock.stride(3 * MINUTE);
    await assert.rejects(link.poll(), /repeats an old telegram/);
    meter.token = "paired-again";
    await assert.rejects(link.poll(), /refuses the token.*devices.it.token/);

    meter.requests = [];
    using wary = testLink(homeWizard, { ...options, fingerprint: "00".repeat(32) });
    await assert.rejects(wary.poll(), /no password or token was sent/);
    assert.deepEqual(meter.requests, []);
  } finally {
    await secure.close();
  }
});

Deno.test("a bad reply from a HomeWizard stores nothing", async () => {
  await using meter = await device("HWE-P1", P1);
  await checkBadReplies(meter, meter.link);
});

Deno.test("a damaged measurement gives no false value", () => checkDamagedJson(homeWizard, P1));
