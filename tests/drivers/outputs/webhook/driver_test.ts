import assert from "node:assert/strict";
import { MpowerSimulator } from "../../../../drivers/devices/mpower/simulator.ts";
import { WebhookSimulator } from "../../../../drivers/outputs/webhook/simulator.ts";
import { until } from "../../../support/clock.ts";
import { METERS, simulated, testHub } from "../../../support/hub.ts";

const hook = (server, keys) => `outputs: { webhook: { url: "${server.url}/hook/hush-path?k=hush-key", ${keys} } }`;
const readings = (server) => testHub(METERS + hook(server, "events: reading, token: hush-token"));
const post = (hub, a_w) => hub.post("/api/readings/meter", { a_w });
const values = (server) => server.events.map((it) => it.fields.a_w);

Deno.test("minutes, switches and alerts are posted, the last switch at shutdown too", async () => {
  await using server = await simulated(WebhookSimulator.start());
  await using plug = await simulated(MpowerSimulator.start([1000]));
  await using hub = await testHub(
    `devices: { meter: { driver: push, max_gap: 70s }, heater: { driver: mpower, url: "${plug.url}", poll: 1m } }\n` +
      hook(server, ""),
  );
  await hub.idle();
  await hub.post("/api/readings/meter", { grid_w: -600 });
  await hub.put("/api/plugs/heater", { mode: "on" });
  await hub.run(76_000);
  await hub.stop();
  const [on, alert, minute, off] = server.events;
  assert.deepEqual([on.kind, on.plug, on.on, off.kind, off.on], ["switch", "heater", true, "switch", false]);
  assert.deepEqual(alert, {
    time: "2026-06-21T12:01:11.000Z",
    kind: "alert",
    who: "meter",
    message: "has sent nothing newer than 2026-06-21T12:00:00.000Z.",
    active: true,
  });
  assert.deepEqual([minute.time, minute.fields["house.grid_export_wh"]], ["2026-06-21T12:00:00.000Z", 10]);
});

Deno.test("the path, query and token are sent and never shown, and events wait out an outage in order", async () => {
  for (const [status, advice] of [[404, "webhook.url"], [302, "webhook.url"], [401, "webhook.token"], [503, "log"]]) {
    await using server = await simulated(WebhookSimulator.start());
    await using hub = await readings(server);
    server.answer = () => status;
    for (const value of [1, 2, 3]) await post(hub, value);
    await hub.run(4000);
    const health = await hub.get("/api/health");
    assert.ok(health.outputs.webhook.fault.endsWith(`${advice}.`));
    server.answer = () => 200;
    await hub.run(4000);
    assert.deepEqual(values(server), [1, 2, 3]);
    assert.deepEqual(server.last, { url: "/hook/hush-path?k=hush-key", authorization: "Bearer hush-token" });
    assert.doesNotMatch(JSON.stringify([health, hub.lines]), /hush/);
  }
});

Deno.test("an event that is refused, or keeps crashing the receiver, is dropped and blocks nothing", async () => {
  await using server = await simulated(WebhookSimulator.start());
  await using hub = await readings(server);
  server.answer = ({ fields }) => fields.a_w;
  for (const value of [400, 200, 500, 201]) await post(hub, value);
  await hub.run(242_000);
  assert.deepEqual(values(server), [200]);
  await hub.run(1000);
  assert.deepEqual(values(server), [200, 201]);
  const { status, outputs } = await hub.get("/api/health");
  assert.deepEqual([status, outputs.webhook.counts], ["ok", { refused: 2, failures: 9 }]);
});

Deno.test("a receiver that never answers is a fault after 10 s", async () => {
  await using server = await simulated(WebhookSimulator.start());
  await using hub = await readings(server);
  server.answer = () => undefined;
  await post(hub, 1);
  await until("it posts", () => server.last);
  await hub.clock.advance(10_000);
  await hub.idle();
  assert.match((await hub.get("/api/health")).outputs.webhook.fault, /did not answer within 10 s/);
});

for (const status of [500, 502]) {
  Deno.test(`half an hour of ${status} for everything loses no event, and keeps their order`, async () => {
    await using server = await simulated(WebhookSimulator.start());
    await using hub = await readings(server);
    server.answer = () => status;
    for (const value of [1, 2, 3, 4]) await post(hub, value);
    await hub.run(1800_000);
    assert.match((await hub.get("/api/health")).outputs.webhook.fault, new RegExp(`answered ${status}`));
    server.answer = () => 204;
    await hub.run(120_000);
    const { fault, counts } = (await hub.get("/api/health")).outputs.webhook;
    assert.deepEqual([values(server), fault, counts.refused], [[1, 2, 3, 4], null, undefined]);
    assert.equal(
      hub.lines.filter((it) => it.startsWith("outputs.webhook: working again")).length,
      status === 500 ? 2 : 1,
    );
  });
}

Deno.test("events that alone are turned away, with any answer, block no later one", async () => {
  await using server = await simulated(WebhookSimulator.start());
  await using hub = await readings(server);
  server.answer = ({ fields }) => fields.a_w;
  for (const value of [403, 502, 409, 200]) await post(hub, value);
  await hub.run(1000_000);
  const { fault, counts } = (await hub.get("/api/health")).outputs.webhook;
  assert.deepEqual([values(server), fault, counts.refused], [[200], null, 3]);
});
