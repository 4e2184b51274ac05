import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { WebhookSimulator } from "../../drivers/outputs/webhook/simulator.ts";
import { simulated, testHub } from "../support/hub.ts";

function promtool(input) {
  const { status, stdout, stderr, error } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
  assert.ifError(error);
  return { status, output: stdout + stderr };
}

Deno.test("promtool accepts /metrics, with a sample of every metric in it", async () => {
  await using plug = await simulated(MpowerSimulator.start([1000]));
  await using hook = await simulated(WebhookSimulator.start());
  await using hub = await testHub(
    `devices: { meter: { driver: push }, my-plug: { driver: mpower, url: "${plug.url}" } }\n` +
      `outputs: { webhook: { url: "${hook.url}" } }`,
  );
  await hub.idle();
  await hub.put("/api/plugs/my-plug", { mode: "on" });
  await hub.post("/api/readings/meter", { grid_w: -2100.5, tiny: 1e-9 });
  hub.running.hub.system.log.fault('a "quoted" \\ name\non two lines', "broken");
  await hub.run(5000);
  const text = await (await fetch(`${hub.running.url}/metrics`)).text();
  for (const [, name] of text.matchAll(/^# TYPE (\w+)/gm)) assert.match(text, new RegExp(`^${name}[ {]`, "m"));
  assert.deepEqual(promtool(text), { status: 0, output: "" });
  assert.notEqual(promtool(text.replaceAll('\\"', '"')).status, 0, "it does look at the labels");
});
