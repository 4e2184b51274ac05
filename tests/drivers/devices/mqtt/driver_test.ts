import assert from "node:assert/strict";
import { mqtt } from "../../../../drivers/devices/mqtt/definition.ts";
import { DeviceError } from "../../../../drivers/driver.ts";
import { BrokerSimulator } from "../../../../drivers/wire/mqtt/simulator.ts";
import { until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

const TANK = { topic: "zigbee/tank", fields: { hot_water_c: "temperature", pump_on: "state" } };
const P1 = { fields: { grid_w: [{ topic: "p1/in", scale: "1000" }, { topic: "p1/out", scale: "-1000" }] } };

async function listening(options) {
  const broker = await simulated(BrokerSimulator.start());
  const link = testLink(mqtt, { url: broker.url, ...options });
  return {
    broker,
    link,
    /** The poll's round trip comes after the message, so the link has heard it by then. */
    async say(topic, value) {
      await link.poll().catch(() => {});
      broker.publish(topic, value);
      await link.poll().catch(() => {});
    },
    [Symbol.asyncDispose]: () => (link.close(), broker.listening.close()),
  };
}

Deno.test("mqtt maps paths in a topic's JSON, and skips what is no number", async () => {
  await using it = await listening(TANK);
  for (const bad of ["<html>", "", '{"temperature": 5', '{"other": 1}', '{"temperature": "unavailable"}']) {
    await it.say("zigbee/tank", bad);
  }
  assert.deepEqual([it.link.latest, it.link.counts], [{}, { bad_messages: 4 }]);
  await it.say("zigbee/tank", { temperature: 48.5, state: "ON" });
  assert.deepEqual(it.link.latest, { hot_water_c: 48.5, pump_on: 1 });
});

Deno.test("mqtt adds up topics only while all of them are recent", async () => {
  await using it = await listening(P1);
  await it.say("p1/in", "0.1");
  assert.deepEqual(it.link.latest, {});
  await it.say("p1/out", "2.2");
  assert.deepEqual(it.link.latest, { grid_w: -2100 });
  await it.link.clock.advance(361_000);
  await it.say("p1/in", "0.5");
  assert.deepEqual(it.link.latest, { grid_w: -2100 });
});

Deno.test("mqtt counts each report of energy once", async () => {
  await using it = await listening({ fields: { solar_wh: [{ topic: "east" }, { topic: "west" }] } });
  for (const [topic, wh] of [["east", 1], ["west", 2], ["east", 10]]) await it.say(topic, wh);
  assert.equal(it.link.latest.solar_wh, 3);
  await it.say("west", 20);
  assert.equal(it.link.latest.solar_wh, 30);
});

Deno.test("a retained value is never fresh, at the start or after a reconnect", async () => {
  await using broker = await simulated(BrokerSimulator.start());
  broker.publish("meter", "-5000", true);
  await using hub = await testHub(
    `devices:\n  m: { driver: mqtt, url: "${broker.url}", max_gap: 20s, fields: { grid_w: { topic: meter } } }\n`,
  );
  const gridW = async (afterMs) => (await hub.run(afterMs), (await hub.get("/api/live")).house.grid_w);
  assert.equal(await gridW(5000), null);
  broker.publish("meter", "-300", true);
  assert.equal(await gridW(15_000), -300);
  broker.dropClients();
  assert.equal(await gridW(25_000), null);
  const { counts, fault } = (await hub.get("/api/health")).devices.m;
  assert.deepEqual([counts.retained_ignored, counts.disconnects], [2, 1]);
  assert.match(fault, /no number for grid_w has come on meter in 20s/);
});

Deno.test("mqtt names the field that is silent while the others come", async () => {
  await using it = await listening(TANK);
  await it.link.clock.advance(361_000);
  await it.say("zigbee/tank", { temperature: 40 });
  assert.match(it.link.alerts.fields, /no number for pump_on has come on zigbee\/tank in 6m/);
  await it.say("zigbee/tank", { state: false });
  assert.deepEqual(it.link.alerts, {});
});

Deno.test("a broker's faults say what to do, and the link recovers from each", async () => {
  await using it = await listening({ ...TANK, username: "hub", password: "hunter22" });
  const { broker, link } = it;
  for (
    const [fault, message] of [
      [{ password: "other" }, /refused the login\. Check devices\.it\.username and devices\.it\.password/],
      [{ behaviour: "down" }, /cannot be reached, or hung up/],
      [{ behaviour: "web" }, /does not speak MQTT/],
      [{ behaviour: "no-subscriptions" }, /Let devices\.it\.username read zigbee\/tank/],
    ]
  ) {
    Object.assign(broker, { behaviour: "normal", password: "hunter22" }, fault);
    await assert.rejects(link.poll(), (error) => error instanceof DeviceError && message.test(error.message));
  }
  broker.behaviour = "normal";
  await link.poll();

  // It falls silent once in mid-stream, and then at the login.
  broker.behaviour = "silent";
  for (let i = 0; i < 2; i++) {
    const before = broker.receivedBytes;
    const failing = assert.rejects(link.poll(), /did not answer within 5 s/);
    await until("it has asked", () => broker.receivedBytes > before);
    await link.clock.advance(5000);
    await failing;
  }
  broker.behaviour = "normal";
  await it.say("zigbee/tank", { temperature: 41 });
  assert.deepEqual(link.latest, { hot_water_c: 41 });
});

Deno.test("mqtt hangs up on a message of over 1 MB", async () => {
  await using it = await listening(TANK);
  await it.link.poll();
  it.broker.publish("zigbee/tank", { temperature: 40, pad: "x".repeat(3_000_000) });
  await assert.rejects(it.link.poll(), /over 1 MB/);
  assert.deepEqual(it.link.latest, {});
});

Deno.test("check ends with the first live values, and says when there are only old ones or none", async () => {
  const check = async (before, after) => {
    await using it = await listening(TANK);
    if (before) it.broker.publish("zigbee/tank", before, true);
    let outcome;
    it.link.check().then((line) => outcome = line, (error) => outcome = error.message);
    await until("it listens", () => it.broker.subscriptions.length > 0);
    await it.say("zigbee/tank", after ?? {});
    await it.link.clock.advance(after ? 0 : 10_000);
    return [outcome, ...it.link.notes].join(" ");
  };
  assert.equal(await check(undefined, { temperature: 40, state: "OFF" }), "connected.");
  assert.match(await check({ temperature: 40 }), /hot_water_c only in a retained message.* no number for pump_on/);
  assert.match(await check(), /^connected, but no number for hot_water_c, pump_on has come on zigbee\/tank in 10s/);
});
