import assert from "node:assert/strict";
import { systemClock } from "../../actors/runtime/clock.ts";
import { InfluxSimulator } from "../../drivers/outputs/influxdb/simulator.ts";
import { LogSocketSimulator } from "../../drivers/outputs/log_socket/simulator.ts";
import { PvoutputSimulator } from "../../drivers/outputs/pvoutput/simulator.ts";
import { WebhookSimulator } from "../../drivers/outputs/webhook/simulator.ts";
import { BrokerSimulator } from "../../drivers/wire/mqtt/simulator.ts";
import { probeOutput } from "../../hub/probe_output.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { cli } from "../support/process.ts";

Deno.test("check tries every output, leaves no trace on any, and says what to fix without a secret", async () => {
  using folder = tempFolder();
  await using influx = await simulated(InfluxSimulator.start());
  await using logs = await simulated(LogSocketSimulator.start());
  await using site = await simulated(PvoutputSimulator.start(systemClock, "UTC"));
  await using hook = await simulated(WebhookSimulator.start());
  await using broker = await simulated(BrokerSimulator.start());
  const published = [];
  broker.onMessage = (topic) => published.push(topic);
  site.apiKey = "hush-key";
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    `outputs:
  influxdb: { url: "${influx.url}", bucket: wattshed, org: home, token: hush-token }
  log_socket: { host: 127.0.0.1, port: ${logs.listening.port} }
  pvoutput: { url: "${site.url}", api_key: hush-key, system_id: 12345 }
  pager: { driver: webhook, url: "${hook.url}/hush-path" }
  mqtt: { url: "${broker.url}", username: hub, password: hush-word }`,
  );
  const good = await cli(["check"], folder.path);
  assert.equal(good.code, 0, good.stdout);
  assert.equal(good.stdout.match(/^outputs\.\w+: .* Not checked: /gm).length, 5);
  assert.match(good.stdout, /system 12345: 4000 W, a status every 5 minutes, a free account/);
  assert.deepEqual([influx.points.size, logs.lines, hook.last, published], [0, [], undefined, []]);
  assert.deepEqual(site.requests.map((it) => it.name), ["getsystem"]);

  influx.before = () => [401, "hush-token is unknown"];
  logs.hangsUp = true;
  site.apiKey = broker.password = "another";
  await hook.listening.close();
  const bad = await cli(["check"], folder.path);
  const names = ["influxdb", "log_socket", "pvoutput", "pager", "mqtt"].map((it) => `outputs.${it}`);
  assert.deepEqual([bad.code, bad.stderr], [1, `wattshed: Could not use ${names.join(", ")}.\n`]);
  for (const key of ["influxdb.token", "log_socket.host", "pvoutput.api_key", "pager.url", "mqtt.password"]) {
    assert.ok(bad.stdout.includes(`outputs.${key}`), key);
  }
  assert.doesNotMatch(good.stdout + bad.stdout, /hush/);
});

Deno.test("an output with no check of its own is not started, and is said to be unchecked", async () => {
  const { ok, report } = await probeOutput({ name: "old", connect: assert.fail }, { clock: systemClock });
  assert.deepEqual([ok, report.startsWith("not checked")], [true, true]);
});
