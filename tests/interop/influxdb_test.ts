import assert from "node:assert/strict";
import { checkConfig } from "../../config/settings.ts";
import { probeOutput } from "../../hub/probe_output.ts";
import { FakeClock, until } from "../support/clock.ts";
import { METERS, tempFolder, testHub } from "../support/hub.ts";
import { change } from "../support/mend.ts";
import { freeAddress, startServer } from "./http_servers.ts";
import { influxIn } from "./influxdb.ts";

// These servers judge a point's age by the real time.
const T = Math.floor(Date.now() / 3600_000) * 3600 - 7200;
const SITE = "Elm St, flat=2";
const hubFor = (keys) =>
  testHub(`${METERS}outputs: { influxdb: ${JSON.stringify(keys)} }`, { clock: new FakeClock(T * 1000) });

const probe = (influxdb) =>
  probeOutput(checkConfig({ outputs: { influxdb } }).outputs.get("influxdb"), { clock: new FakeClock() });

async function nextMinute(hub) {
  await hub.idle();
  hub.clock.jump(55_000);
  await hub.run(5000);
}

Deno.test("no minute is missing from InfluxDB after it is killed and restarted in mid-stream", async () => {
  using folder = tempFolder();
  const influx = await influxIn(folder);
  await using first = await influx.start();
  await influx.addUser();
  await influx.query("CREATE DATABASE wattshed");
  await using hub = await hubFor({ ...influx.keys, measurement: "my power", tags: { site: SITE } });
  async function stream(from, to) {
    for (let i = from; i < to; i++) {
      await hub.post("/api/readings/meter", { time: T + 60 * i, solar_wh: i + 0.5 * (i % 2) });
      await nextMinute(hub);
    }
  }
  const stored = () => influx.query(`SELECT solar_wh FROM "my power" WHERE device = 'house' AND site = '${SITE}'`);
  const expected = Array.from({ length: 30 }, (_, i) => [T + 60 * i, i + 0.5 * (i % 2)]);

  await stream(0, 10);
  assert.deepEqual(await stored(), expected.slice(0, 10));
  await first.stop();
  await stream(10, 15);
  assert.equal(hub.lines.filter((it) => it.includes("cannot be reached")).length, 1);
  await hub.restart();
  await hub.post("/api/readings/meter", { time: T + 120, solar_wh: 100 });
  await stream(15, 20);
  await using _second = await influx.start();
  await stream(20, 30);
  assert.deepEqual(await stored(), expected.with(2, [T + 120, 102]));
  assert.equal((await hub.get("/api/health")).outputs.influxdb.fault, null);
});

Deno.test("what the owner forgets or reverses is put right in InfluxDB, and another hub's points stay", async () => {
  using folder = tempFolder();
  const influx = await influxIn(folder);
  await using _server = await influx.start();
  await influx.addUser();
  await influx.query("CREATE DATABASE wattshed");
  const keys = { ...influx.keys, measurement: 'my "power"', tags: { owner: "O'Neil" } };
  await using hub = await hubFor(keys);
  await using other = await hubFor({ ...keys, tags: { ...keys.tags, site: "barn" } });
  for (const it of [hub, other]) {
    await it.post("/api/readings/meter", [3, 2, 1].map((ago) => ({ time: T - 60 * ago, solar_wh: ago, a_w: 5 })));
    await nextMinute(it);
  }
  const stored = async (field, device, site = "") =>
    (await influx.query(`SELECT ${field} FROM "my \\"power\\"" WHERE device = '${device}' AND site = '${site}'`))
      .map(([, value]) => value);

  const from = new Date((T - 120) * 1000).toISOString();
  await change(hub, "forget", { target: "meter.solar_wh", from });
  await change(hub, "reverse", { field: "meter.a_w", from });
  await nextMinute(hub);
  assert.deepEqual([await stored("solar_wh", "meter"), await stored("solar_wh", "house")], [[3], [3]]);
  assert.deepEqual(await stored("a_w", "meter"), [5, -5, -5]);
  assert.deepEqual(await stored("solar_wh", "house", "barn"), [3, 2, 1]);
});

Deno.test("InfluxDB's missing database loses nothing, and points that it refuses block nothing", async () => {
  using folder = tempFolder();
  const influx = await influxIn(folder);
  await using _server = await influx.start();
  await influx.addUser();
  await using hub = await hubFor(influx.keys);
  await hub.post("/api/readings/meter", [-3 * 86_400, -60].map((ago) => ({ time: T + ago, a_wh: 1 })));
  await nextMinute(hub);
  assert.match((await hub.get("/api/health")).outputs.influxdb.fault, /database not found/);
  await influx.query("CREATE DATABASE wattshed WITH DURATION 1d");
  await hub.run(10_000);
  assert.match(hub.lines.join("\n"), /refuses some points.*beyond retention policy/);
  await hub.post("/api/readings/meter", { time: T + 60, a_wh: 2 });
  await nextMinute(hub);
  assert.deepEqual(await influx.query("SELECT a_wh FROM wattshed"), [[T - 60, 1], [T + 60, 2]]);
  assert.equal((await hub.get("/api/health")).outputs.influxdb.counts.refused, 1);

  // Another program has made a field text. One point of the next write is refused for that, and the others are kept.
  const login = new URLSearchParams({ db: "wattshed", precision: "s", u: "owner", p: influx.keys.password });
  await fetch(`${influx.keys.url}/write?${login}`, { method: "POST", body: `wattshed b_wh="text" ${T - 120}` });
  const readings = [{ time: T - 300, a_wh: 3 }, { time: T - 240, b_wh: 4 }, { time: T - 180, a_wh: 5 }];
  await hub.post("/api/readings/meter", readings);
  await nextMinute(hub);
  assert.deepEqual(await influx.query("SELECT a_wh FROM wattshed LIMIT 2"), [[T - 300, 3], [T - 180, 5]]);
  assert.match(hub.lines.join("\n"), /refuses some points.*field type conflict/);
});

Deno.test("two sites write to one VictoriaMetrics by the v2 path", async () => {
  using folder = tempFolder();
  const address = await freeAddress();
  const url = `http://${address}`;
  const flags = [`-httpListenAddr=${address}`, `-storageDataPath=${folder.path}`, "-dedup.minScrapeInterval=1ms"];
  await using _server = await startServer("victoria-metrics", flags, `${url}/health`);
  assert.equal((await probe({ url })).ok, true);
  for (const [site, solar_wh] of [["barn", 1.5], [SITE, 7]]) {
    await using hub = await hubFor({ url, bucket: "wattshed", org: "home", token: "any-token", tags: { site } });
    await hub.post("/api/readings/meter", { time: T, solar_wh });
    await nextMinute(hub);
  }
  const match = new URLSearchParams({ "match[]": 'wattshed_solar_wh{device="house"}' });
  const series = await until("both can be read", async () => {
    await (await fetch(`${url}/internal/force_flush`)).text();
    const lines = (await (await fetch(`${url}/api/v1/export?${match}`)).text()).trim().split("\n");
    return lines.length === 2 && lines.map((it) => JSON.parse(it));
  });
  assert.deepEqual(Object.fromEntries(series.map((it) => [it.metric.site, [it.timestamps, it.values]])), {
    barn: [[T * 1000], [1.5]],
    [SITE]: [[T * 1000], [7]],
  });
});

Deno.test("check finds InfluxDB's missing database and a wrong login, and stores nothing", async () => {
  using folder = tempFolder();
  const influx = await influxIn(folder);
  await using _server = await influx.start();
  await influx.addUser();
  assert.match((await probe(influx.keys)).report, /database not found/);
  await influx.query("CREATE DATABASE wattshed");
  assert.match((await probe({ ...influx.keys, password: "wrong" })).report, /401.*username and password/);
  assert.equal((await probe(influx.keys)).ok, true);
  assert.equal(await influx.query("SHOW MEASUREMENTS"), undefined);
});
