import assert from "node:assert/strict";
import { SECOND } from "../../energy/time.ts";
import { AUTH, testHub, TOKEN } from "../support/hub.ts";
import { webService } from "../support/price_feed.ts";

const everySecret = (host) =>
  `devices:
  meter: { driver: push, key: hush-post }
  sketch: { driver: arduino, key: hush }
  plug: { driver: shelly, url: "http://${host}", username: hush-login, password: "hush plug&" }
  page: { driver: http-json, url: "http://${host}/hush-path?id=hush-query", fields: { a_w: a }, token: hush-token }
  bare: { driver: http-json, url: "${host}/hush-bare", fields: { a_w: a }, secret_query: "k=hush-key" }
  named: { driver: http-json, url: "\${ADDRESS}", fields: { a_w: a } }
  broker: { driver: mqtt, url: "mqtt://127.0.0.1:1", topic: a, fields: { a_w: a }, username: me, password: hush-broker }
location: { latitude: 51.7512, longitude: -1.2634 }
tariff:
  import: { source: tibber, token: hush-tibber, home: hush-home, url: "http://${host}/hush-proxy" }
  from: 2026-01-01
  earlier: [{ from: 2025-01-01, import: { source: amber, token: "\${AMBER}", url: "http://${host}" } }]
forecast: { source: forecast-solar, api_key: hushsolar, url: "http://${host}", roofs: { peak: 4kW, tilt: 9, facing: S } }
outputs:
  influxdb: { url: "${host}/hush-cluster", username: me, password: hush-influx }
  mqtt: { url: "mqtt://127.0.0.1:1", username: me, password: hush-mqtt }
  pvoutput: { url: "http://${host}", api_key: hush-pv, system_id: 987654 }
  webhook: { url: "http://${host}/hush-hook?sig=hush-signature", token: hush-bearer }
`;

Deno.test("diagnostics hold no secret, even one that a service quotes back or a broken file has", async () => {
  await using service = await webService(({ url, headers }) => ({
    status: 500,
    body: `${url.pathname}${url.search} ${headers.authorization} ${headers["x-pvoutput-apikey"]}`,
  }));
  const { host } = new URL(service.url);
  const environment = { ADDRESS: `http://${host}/hush-variable`, AMBER: "hush-amber" };
  await using hub = await testHub(everySecret(host), { environment });
  await hub.post("/api/readings/meter?key=hush-post", { grid_w: 100 });
  await hub.run(12 * SECOND);

  async function diagnostics() {
    const text = await (await hub.request("/api/diagnostics", { headers: AUTH })).text();
    const secrets = new RegExp(`.*(hush|${TOKEN}|51\\.75|1\\.26|987654|${btoa("me:hush-influx").slice(0, 16)}).*`, "g");
    assert.deepEqual(text.match(secrets), null);
    return JSON.parse(text);
  }
  const { version, settings, devices, health } = await diagnostics();
  assert.match(version, /^\d+\.\d+/);
  assert.equal(settings.sections.tariff.import.source, "tibber");
  assert.equal(devices.find(({ name }) => name === "plug").keys.url, service.url);
  assert.match(health.devices.page.fault, /500/);

  Deno.writeTextFileSync(hub.configFile, `${everySecret(host)}  oops: [hush-typo`);
  assert.match((await diagnostics()).settings, /not valid YAML/);
});
