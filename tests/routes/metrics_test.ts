import assert from "node:assert/strict";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { WebhookSimulator } from "../../drivers/outputs/webhook/simulator.ts";
import { simulated, testHub } from "../support/hub.ts";

async function assertHolds(reply, expected) {
  const lines = (await (await reply).text()).split("\n");
  assert.deepEqual(expected.filter((it) => !lines.includes(`wattshed_${it}`)), []);
  return lines.join("\n");
}

Deno.test("metrics tell of plugs, outputs, refused posts and faults", async () => {
  await using plug = await simulated(MpowerSimulator.start([1000]));
  await using hook = Object.assign(await simulated(WebhookSimulator.start()), { answer: () => 503 });
  await using hub = await testHub(
    `devices: { meter: { driver: push }, heater: { driver: mpower, url: "${plug.url}" } }\n` +
      `outputs: { webhook: { url: "${hook.url}", events: switch } }`,
  );
  await hub.idle();
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.post("/api/readings/meter", "{");
  await hub.request("/input/post?node=other&csv=1");
  await hub.run(5000);
  await assertHolds(hub.request("/metrics"), [
    'plug_on{plug="heater"} 1',
    'plug_manual{plug="heater"} 1',
    'plug_power_watts{plug="heater"} 1000',
    'device_up{device="meter"} 0',
    'device_events_total{device="meter",event="refused_posts"} 1',
    'device_events_total{device="heater",event="bad_frames"} 0',
    "emoncms_unclaimed_posts_total 1",
    'output_up{output="webhook"} 0',
    'output_queue_depth{output="webhook"} 1',
    'output_events_total{output="webhook",event="failures"} 3',
    'actor_mailbox_depth{actor="outputs.webhook"} 0',
    "faults 1",
    'fault_start_time_seconds{who="outputs.webhook"} 1782043200',
  ]);
});

Deno.test("labels are escaped", async () => {
  await using hub = await testHub();
  hub.running.hub.system.log.fault('a"b\\c\nd', "broken");
  await assertHolds(hub.request("/metrics"), [String.raw`fault_start_time_seconds{who="a\"b\\c\nd"} 1782043200`]);
});

Deno.test("metrics answer while the house actor is hung, and while it is down", async () => {
  await using hub = await testHub();
  await hub.post("/api/readings/meter", { grid_w: 1 });
  const hang = Promise.withResolvers();
  hub.running.hub.house.mailbox.put({ handle: () => hang.promise });
  const reply = hub.request("/metrics");
  await hub.clock.advance(2000);
  assert.doesNotMatch(await assertHolds(reply, ['actor_up{actor="house"} 1']), /wattshed_reading/);
  hang.reject(new Error("broken"));
  await hub.idle();
  await assertHolds(hub.request("/metrics"), ['actor_up{actor="house"} 0', 'actor_restarts_total{actor="house"} 1']);
});
