import assert from "node:assert/strict";
import { WebhookSimulator } from "../../drivers/outputs/webhook/simulator.ts";
import { HOUR, MINUTE } from "../../energy/time.ts";
import { near } from "../support/assert.ts";
import { AUTH, METERS, simulated, testHub } from "../support/hub.ts";
import { webService } from "../support/price_feed.ts";

const read = async (hub) => await (await hub.request("/api/settings", { headers: AUTH })).json();
const file = (hub) => Deno.readTextFileSync(hub.configFile);
const tryOutput = (hub, name, keys) =>
  hub.request(`/api/settings/outputs/${name}/test`, { method: "POST", headers: AUTH, body: JSON.stringify(keys) });

async function save(hub, sections) {
  const reply = await hub.put("/api/settings", sections);
  const body = await reply.json();
  assert.equal(reply.status, 200, body.detail);
  return body;
}

async function refused(hub, sections, message, status = 400) {
  const before = [file(hub), hub.running.hub.config];
  const problem = await (await hub.put("/api/settings", sections)).json();
  assert.match(problem.detail, message);
  assert.equal(problem.status, status);
  assert.ok(before[0] === file(hub) && before[1] === hub.running.hub.config);
}

const withServices = (url) =>
  `${METERS}location: { latitude: "\${LAT}", longitude: -1.26 }
tariff:
  import: { source: tibber, token: tibber-secret, url: "${url}" }
  from: 2026-01-01
  earlier:
    - { from: 2025-01-01, import: { source: amber, token: "\${AMBER}", url: "${url}" } }
forecast: { source: solcast, api_key: solcast-secret, site: aaaa-bbbb, url: "${url}" }
outputs:
  influxdb: { url: "${url}", username: "\${LOGIN}", password: influx-secret }
  alerts: { driver: webhook, url: "${url}/hook-secret", token: bearer-secret }
`;
const environment = { LAT: "51.75", AMBER: "amber-secret", LOGIN: "login-secret" };

Deno.test("settings need the token, show no secret, and can be sent back with nothing lost", async () => {
  await using service = await webService(() => ({ status: 500 }));
  await using hub = await testHub(withServices(service.url), { environment });
  for (
    const [path, method] of [["settings", "GET"], ["settings", "PUT"], ["diagnostics", "GET"], ["restore", "POST"]]
  ) {
    assert.equal((await hub.request(`/api/${path}`, { method })).status, 401, path);
  }
  const shown = await read(hub);
  assert.doesNotMatch(JSON.stringify(shown), /secret|arduino/);
  assert.deepEqual(shown.location, { latitude: "${LAT}", longitude: "-1.26" });
  assert.deepEqual(shown.hidden, [
    ...["tariff.import.token", "tariff.earlier[0].import.token", "forecast.api_key"],
    ...["outputs.influxdb.username", "outputs.influxdb.password", "outputs.alerts.url", "outputs.alerts.token"],
  ]);
  await save(hub, await save(hub, shown));
  assert.equal(file(hub), withServices(service.url));

  await save(hub, { outputs: { ...shown.outputs, influxdb: { url: service.url, database: "home" } } });
  assert.match(file(hub), /username: "\$\{LOGIN\}", password: influx-secret, database: home/);
});

Deno.test("a saved secret goes to a new address only if it is typed again", async () => {
  await using home = await webService(() => ({ status: 500 }));
  await using other = await webService(() => ({ status: 204 }));
  await using hub = await testHub(withServices(home.url), { environment });
  const { url } = other;
  const { tariff, forecast } = await read(hub);
  const earlier = [{ from: "2025-01-01", import: { source: "amber", url } }];
  await refused(hub, { tariff: { import: { source: "tibber", url } } }, /^tariff.import.token must be given again/);
  await refused(hub, { tariff: { import: { source: "amber", url: home.url } } }, /token must be given again/);
  await refused(hub, { tariff: { ...tariff, earlier } }, /^tariff.earlier\[0\].import.token must be given again/);
  await refused(hub, { forecast: { ...forecast, url } }, /^forecast.api_key must be given again/);
  for (const [name, keys] of [["influxdb", { url, password: "new" }], ["alerts", { driver: "webhook", url }]]) {
    await refused(hub, { outputs: { [name]: keys } }, /(username|token) must be given again/);
    assert.equal((await tryOutput(hub, name, keys)).status, 400);
  }
  await hub.idle();
  assert.deepEqual(other.requests, []);

  // The name of a variable is plain text in a request, even the name that the file has there.
  await tryOutput(hub, "influxdb", { url, username: "${LOGIN}", password: "new" });
  assert.equal(other.requests.at(-1).headers.authorization, `Basic ${btoa("${LOGIN}:new")}`);
  await save(hub, { outputs: { alerts: { driver: "webhook", url, token: null } } });
  assert.deepEqual(hub.running.hub.config.outputs.get("alerts").given, { driver: "webhook", url });
});

Deno.test("every comment stays, also those of what is replaced or removed", async () => {
  await using hub = await testHub(`# one
backup: { keep: 2 } # two
tariff: # three
  # four
  import: 0.28 # five
  export: 0.1 # six
  standing_charge: 0.5 # seven
http:
  hosts:
    - a.example # eight
    - b.example # nine
house: # ten
${METERS}# eleven
`);
  const tariff = { import: { "00:30": 0.08, "05:30": 0.28 }, export: 0.15 };
  await save(hub, { backup: null, tariff, http: { hosts: ["a.example"] }, house: { grid: "meter" } });
  assert.equal(new Set(file(hub).match(/# \w+/g)).size, 11, file(hub));
  assert.match(file(hub), /export: 0.15 # six/);
  assert.deepEqual(await read(hub), {
    tariff: { import: { "00:30": "0.08", "05:30": "0.28" }, export: "0.15" },
    http: { hosts: ["a.example"] },
    house: { grid: "meter" },
    hidden: [],
  });
});

Deno.test("a save that is wrong in any part changes nothing", async () => {
  await using hub = await testHub(`${METERS}  heater: { driver: mpower, url: &strip "http://127.0.0.1:1" }
rules: [{ plug: heater, watts: 3000, below_price: 0.1 }]
tariff: { import: { "00:30": &night 0.08, "05:30": 0.28 }, export: *night }
`);
  const backup = { keep: 5 };
  await refused(hub, { backup, battery: { capacity: 10, max_power: "3kW" } }, /^battery.capacity must be .* unit/);
  await refused(hub, { backup, timezone: "London" }, /^timezone must be a time zone/);
  await refused(hub, { backup, tariff: null }, /^rules\[0\].below_price needs tariff.import/);
  await refused(hub, { backup, tarif: {} }, /Did you mean tariff/);
  await refused(hub, { devices: {} }, /at \/api\/devices/);
  await refused(hub, { outputs: { mqtt: [] } }, /^outputs.mqtt must be a set of keys/);
  await refused(hub, { tariff: { import: { "00:30": 0.07, "05:30": 0.28 }, export: 0.08 } }, /anchors/, 409);
  Deno.writeTextFileSync(hub.configFile, "outputs: { mqqt: { password: hush } }");
  await refused(hub, { backup }, /must be put right first.*mqqt/, 409);
  assert.doesNotMatch(JSON.stringify(await read(hub)), /hush/);
});

Deno.test("a tariff, the grid's device, a battery and a forecast are in force at once", async () => {
  await using service = await webService(() => ({ status: 500 }));
  await using hub = await testHub("devices: { one: { driver: push }, two: { driver: push } }");
  const { notes } = await save(hub, { tariff: { import: 28, currency: "GBP" } });
  assert.deepEqual(notes, ["A price of 28 for a kWh looks like cents or pence. If so, write 0.28."]);
  await save(hub, {
    tariff: { import: 0.3, currency: "GBP" },
    house: { grid: "two" },
    battery: { capacity: "10kWh", max_power: "3kW" },
    location: { latitude: 51.75, longitude: -1.26 },
    forecast: { source: "open-meteo", url: service.url, roofs: [{ peak: "4kW", tilt: 35, facing: 180 }] },
  });
  for (let minute = 0; minute <= 2; minute++) {
    await hub.post("/api/readings/one", { grid_w: 500 });
    await hub.post("/api/readings/two", { grid_w: 6000 });
    await hub.run(MINUTE);
  }
  const energy = await hub.get("/api/energy");
  assert.ok(energy.grid_import_wh >= 200);
  near(energy.cost, energy.grid_import_wh / 1000 * 0.3, 0.005);
  assert.deepEqual((await hub.get("/api/live")).sources.grid, ["two"]);
  const actors = async () => (await hub.get("/api/health")).actors.filter(({ name }) => /plan|forecast/.test(name));
  assert.equal((await actors()).length, 2);
  await save(hub, { battery: null, forecast: null });
  assert.deepEqual(await actors(), []);
});

Deno.test("an output is tried unsaved, then starts, moves and stops, while another is left alone", async () => {
  await using first = await simulated(WebhookSimulator.start());
  await using second = await simulated(WebhookSimulator.start());
  await using hub = await testHub();
  const hook = ({ url }) => ({ driver: "webhook", url, events: ["reading"] });
  const post = (watts) => hub.post("/api/readings/meter", { grid_w: watts }).then(hub.idle);
  const heard = ({ events }) => events.map(({ fields }) => fields.grid_w);
  await using influx = await webService(({ headers }) => ({
    status: headers.authorization.endsWith("right") ? 204 : 401,
  }));
  for (const token of ["right", "wrong"]) {
    const { ok } = await (await tryOutput(hub, "influxdb", { url: influx.url, bucket: "home", token })).json();
    assert.equal(ok, token === "right");
  }
  assert.equal(file(hub), METERS);

  const quiet = { driver: "webhook", url: `${first.url}/quiet`, events: "switch" };
  await save(hub, { outputs: { hook: hook(first), quiet } });
  const quietActor = hub.running.hub.outputs.get("quiet");
  await post(1);
  await save(hub, { outputs: { hook: hook(second), quiet } });
  await post(2);
  await save(hub, { outputs: { quiet } });
  await post(3);
  assert.deepEqual([heard(first), heard(second)], [[1], [2]]);
  assert.deepEqual([...hub.running.hub.outputs.values()], [quietActor]);
  assert.equal(quietActor.state, "running");
});

Deno.test("who may read changes at once, and the reply says what does not", async () => {
  await using hub = await testHub();
  const reply = await save(hub, { timezone: "Asia/Tokyo", http: { auth: "all", port: 9000 } });
  assert.equal((await hub.request("/api/live")).status, 401);
  assert.deepEqual(reply.needs_restart, ["http.port"]);
  assert.deepEqual(reply.notes, [
    "The time zone is saved, but has no effect while the hub is started with WATTSHED_TIMEZONE.",
    "The port changes when the hub is restarted, unless it is started with --port.",
  ]);
});

Deno.test("the nightly copy follows a new folder and a new time zone", async () => {
  await using hub = await testHub(METERS, { environment: { WATTSHED_TIMEZONE: "" } });
  const folder = `${hub.dataFolder}/elsewhere`;
  await save(hub, { backup: { folder } });
  // It is 12:00 UTC, which is 02:00 in Honolulu.
  await save(hub, { timezone: "Pacific/Honolulu" });
  await hub.clock.advance(HOUR + 20 * MINUTE);
  await (await hub.running.hub.caretaker.ask("caughtUp")).copied;
  assert.deepEqual([...Deno.readDirSync(folder)].map(({ name }) => name), ["wattshed-2026-06-21.db"]);
});

Deno.test("a new time zone reaches the rules, and a day's total keeps its date", async () => {
  const config = `timezone: Europe/London\n${METERS}  heater: { driver: mpower, url: "http://127.0.0.1:1" }
rules: [{ plug: heater, watts: 3000 }]`;
  await using hub = await testHub(config, { environment: { WATTSHED_TIMEZONE: "" } });
  const body = "date,solar_wh\n2026-06-01,10000\n2026-06-02,20000\n2026-06-03,30000\n";
  assert.equal((await hub.request("/api/import", { method: "POST", headers: AUTH, body })).status, 200);
  const days = async () => (await hub.get("/api/energy?from=2026-06-01&to=2026-06-04&step=1d")).series.solar_wh;
  assert.deepEqual(await days(), [10000, 20000, 30000]);

  await Promise.all([save(hub, { timezone: "America/Chicago" }), save(hub, { tariff: { import: 0.2 } })]);
  assert.deepEqual(await days(), [10000, 20000, 30000]);
  assert.equal((await hub.running.hub.diverter.ask("view")).outlook.timeZone, "America/Chicago");
  assert.equal((await hub.get("/api/dashboard")).timezone, "America/Chicago");
  const names = (await hub.get("/api/health")).actors.map(({ name }) => name);
  assert.equal(new Set(names).size, names.length);
});
