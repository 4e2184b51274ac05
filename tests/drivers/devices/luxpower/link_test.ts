import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { luxpower } from "../../../../drivers/devices/luxpower/definition.ts";
import { encodeData, encodeFrame } from "../../../../drivers/devices/luxpower/frames.ts";
import { LuxpowerSimulator } from "../../../../drivers/devices/luxpower/simulator.ts";
import { freePort } from "../../../../drivers/wire/listen.ts";
import { until } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";
import { configFor, SERIALS } from "../../../support/luxpower.ts";

async function inverter(options = SERIALS) {
  const unit = await simulated(LuxpowerSimulator.start(await freePort()));
  unit.setPower({ solarW: 3000, gridW: -2100, batteryW: -500, batteryPct: 80 });
  unit.setTotals({ solar: 7_000_000, imported: 100, exported: 200 });
  const link = testLink(luxpower, { host: "127.0.0.1", port: unit.listening.port, ...options });
  return {
    unit,
    link,
    /** A poll that gets no answer. `meanwhile` runs once its request has arrived. */
    async miss(error, meanwhile = () => {}) {
      const before = unit.received.length;
      const failed = assert.rejects(link.poll(), error);
      await until("the request arrives", () => unit.received.length > before);
      await meanwhile();
      await link.clock.advance(5000);
      await failed;
    },
    /** A poll that is answered only by the push that follows a heartbeat. */
    async pollUntilHeartbeat() {
      const before = unit.received.length;
      const polled = link.poll();
      await until("the request arrives", () => unit.received.length > before);
      unit.heartbeat();
      await polled;
    },
    async [Symbol.asyncDispose]() {
      link.close();
      await unit.listening.close();
    },
  };
}

Deno.test("power is read at every poll, and the totals and the schedule once a minute", async () => {
  await using it = await inverter();
  for (let i = 0; i < 7; i++) await it.link.poll().then(() => it.link.clock.advance(10_000));
  const [identifying, first, seventh] = [[0, 19], [120, 0, 40, 12, 80], [120, 0, 40, 12]];
  const asked = it.unit.received.map(({ data }) => data.register);
  assert.deepEqual(asked, [...identifying, ...first, 0, 0, 0, 0, 0, ...seventh]);
  const { solar_w, grid_w, battery_w, battery_pct, load_w, solar_total_wh } = it.link.latest;
  assert.deepEqual([solar_w, grid_w, battery_w, battery_pct, load_w, solar_total_wh], [
    3000,
    -2100,
    -500,
    80,
    400,
    7_000_000,
  ]);
});

Deno.test("other frames are not taken for the answer, and do not break the link", async () => {
  await using it = await inverter();
  const holding = Buffer.concat([Uint8Array.of(80), Buffer.alloc(80, 9)]);
  const others = Buffer.concat([
    encodeFrame(5, 194, "BA00000001", encodeData(1, 3, "0000000001", 0, holding)),
    encodeFrame(5, 194, "BA00000001", encodeData(1, 4, "0000000002", 0, holding)),
    encodeFrame(2, 196, "BA00000001", Uint8Array.of(7, 0, 3)),
    it.unit.inputFrame(127, 127),
    Buffer.from("noise"),
  ]);
  await it.link.poll();
  for (const field of Object.keys(it.link.latest)) delete it.link.latest[field];
  it.unit.behaviour = "silent";
  await it.miss(/connected but silent/, async () => {
    it.unit.send(Buffer.concat([others, it.unit.inputFrame(64, 1)]));
    await until("they are read", () => it.link.latest.inverter_c);
  });
  assert.deepEqual(it.link.latest, { inverter_c: 35 });
  assert.deepEqual(it.link.counts, { frames_for_other_serials: 1, bad_frames: 1 });

  Object.assign(it.unit, { behaviour: "normal", beforeReply: others });
  await it.link.poll();
  assert.deepEqual([it.link.latest.grid_w, it.unit.connections], [-2100, 1]);
});

Deno.test("a push between polls is a reading", async () => {
  await using it = await inverter();
  await it.link.poll();
  it.unit.setPower({ solarW: 0, gridW: 750 });
  it.unit.send(it.unit.inputFrame(0, 127));
  await until("the push is read", () => it.link.latest.grid_w === 750);
  assert.equal(it.link.latest.load_w, 750);
});

Deno.test("heartbeats are answered, and serials are learnt from the push that follows", async () => {
  await using it = await inverter({});
  for (let i = 0; i < 5; i++) await it.miss(/listening for the serials/);
  await it.pollUntilHeartbeat();
  assert.equal(it.unit.received.filter(({ tcpFunction }) => tcpFunction === 193).length, 1);
  assert.equal(it.link.latest.grid_w, -2100);
  assert.equal(it.unit.connections, 1);
  assert.deepEqual(it.link.notes, ['learnt the serials: dongle_serial: BA00000001, inverter_serial: "0000000001"']);
});

Deno.test("a stalled link is reopened after three missed polls, with the serials that were learnt", async () => {
  await using it = await inverter({});
  await it.miss(/listening/);
  await it.pollUntilHeartbeat();
  it.unit.behaviour = "silent";
  for (let i = 0; i < 3; i++) await it.miss(/connected but silent/);
  assert.equal(it.unit.connections, 1);
  it.unit.behaviour = "normal";
  await it.link.poll();
  assert.deepEqual([it.unit.connections, it.link.counts.reconnects], [2, 1]);
});

Deno.test("a dongle that keeps resetting is tried less and less often", async () => {
  await using it = await inverter({ ...SERIALS, poll: "1s" });
  it.unit.behaviour = "reset";
  for (let i = 0; i < 31; i++) await assert.rejects(it.link.poll(), /closed the connection. Another program/);
  assert.equal(it.unit.connections, 5, "at 0, 1, 3, 7 and 15 s");
});

Deno.test("wrong serials, a refusal and a closed port are told apart", async () => {
  await using wrong = await inverter({ ...SERIALS, inverter_serial: "0000000009" });
  await wrong.miss(/carry the inverter serial 0000000001. Check devices.it.inverter_serial/, async () => {
    wrong.unit.heartbeat();
    await until("the push arrives", () => wrong.link.counts.frames_for_other_serials);
  });
  assert.deepEqual(wrong.link.latest, {});

  await using busy = await inverter();
  busy.unit.behaviour = "busy";
  await assert.rejects(busy.link.poll(), /refused a read: busy \(code 6\)/);

  await using closed = await inverter();
  await closed.unit.listening.close();
  await assert.rejects(closed.link.poll(), /refused the connection/);
});

Deno.test("a missing block of totals, or junk from the battery, does not lose the reading", async () => {
  await using it = await inverter();
  it.unit.mishap = ({ register }) => register === 40 ? 4 : undefined;
  await it.link.poll();
  assert.deepEqual([it.link.latest.load_w, it.link.counts], [400, { missed_totals: 1 }]);

  for (let address = 80; address < 115; address++) it.unit.inputs.set(address, 0xffff);
  it.unit.setPower({ solarW: 0, gridW: 750, batteryPct: 255 });
  it.unit.send(it.unit.inputFrame(0, 127));
  await until("the push is read", () => it.link.latest.grid_w === 750);
  assert.deepEqual([it.link.latest.load_w, it.link.latest.battery_pct], [750, 80]);
});

Deno.test("a dongle that sends only noise is told apart from a silent one", async () => {
  await using it = await inverter();
  it.unit.behaviour = "silent";
  await it.miss(/sends no LuxPower frames/, async () => {
    it.unit.send(Buffer.alloc(40, 0x17));
    await until("it is read", () => it.link.counts.bad_frames);
  });
});

Deno.test("when the data stops, the hub shows it, stores a gap and has no grid figure to switch by", async () => {
  await using unit = await simulated(LuxpowerSimulator.start());
  unit.setPower({ solarW: 3000, gridW: -2100 });
  await using hub = await testHub(configFor(unit));
  await hub.run(30_000);
  unit.mishap = () => "drop";
  await hub.run(240_000);
  const { house, devices } = await hub.get("/api/live");
  assert.deepEqual([house.grid_w, devices.lux.status], [null, "error"]);
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T12:00Z&to=2026-06-21T12:04Z&step=1m&fields=lux.grid_w",
  );
  assert.deepEqual(series["lux.grid_w"], [-2100, null, null, null]);
});
