import assert from "node:assert/strict";
import { openDtu } from "../../../../drivers/devices/opendtu/definition.ts";
import { OpenDtuSimulator } from "../../../../drivers/devices/opendtu/simulator.ts";
import { Asleep } from "../../../../drivers/driver.ts";
import { DAY, MINUTE } from "../../../../energy/time.ts";
import { simulated } from "../../../support/hub.ts";
import { checkBadReplies, checkDamagedJson, polled } from "../../../support/json_device.ts";
import { testLink } from "../../../support/link.ts";

async function roof(options) {
  const dtu = await simulated(OpenDtuSimulator.start([{ watts: 300, yieldKwh: 100 }, { watts: 200, yieldKwh: 50 }]));
  const link = testLink(openDtu, { url: dtu.url, ...options });
  const setAll = (state) => dtu.inverters.forEach((it) => Object.assign(it, state));
  return Object.assign(dtu, { link, setAll });
}

Deno.test("with every inverter reachable, one request gives the totals", async () => {
  await using dtu = await roof();
  assert.deepEqual(await polled(dtu.link), { solar_w: 500, solar_total_wh: 150_000 });
  assert.equal(dtu.requests.length, 1);
});

Deno.test("an unreachable inverter's last power is left out", async () => {
  await using dtu = await roof();
  dtu.inverters[0].reachable = false;
  assert.deepEqual(await polled(dtu.link), { solar_w: 200, solar_total_wh: 150_000 });
});

Deno.test("with none reachable it is asleep whatever the total says, and stores one last reading", async () => {
  await using dtu = await roof();
  dtu.setAll({ reachable: false });
  await assert.rejects(polled(dtu.link), Asleep);
  assert.deepEqual(dtu.link.latest, { solar_w: 0, solar_total_wh: 150_000 });
  await assert.rejects(polled(dtu.link), Asleep);
  assert.deepEqual(dtu.link.latest, {});
});

Deno.test("a false zero is stored neither as power nor as yield", async () => {
  await using dtu = await roof();
  dtu.hasFalseZero = true;
  await assert.rejects(dtu.link.poll(), /gives no power/);
  assert.deepEqual(dtu.link.latest, {});
});

Deno.test("after a restart, the yield waits until every inverter has answered", async () => {
  await using dtu = await roof();
  dtu.inverters[1].heard = false;
  assert.deepEqual(await polled(dtu.link), { solar_w: 300 });
  dtu.inverters[1].reachable = false;
  assert.deepEqual(await polled(dtu.link), { solar_w: 300 });
  dtu.setAll({ heard: true, reachable: true });
  assert.equal((await polled(dtu.link)).solar_total_wh, 150_000);
});

Deno.test("a yield that falls is believed only after a day", async () => {
  await using dtu = await roof();
  await dtu.link.poll();
  dtu.inverters.pop();
  assert.deepEqual(await polled(dtu.link), { solar_w: 300 });
  dtu.link.clock.stride(DAY);
  dtu.inverters[0].yieldKwh = 102;
  assert.equal((await polled(dtu.link)).solar_total_wh, 102_000);
});

Deno.test("old data from a reachable inverter is a fault, except for a while at dawn", async () => {
  await using dtu = await roof();
  dtu.setAll({ ageS: 30_000 });
  await assert.rejects(dtu.link.poll(), /only old data.*NTP/);
  assert.deepEqual(dtu.link.latest, {});

  dtu.setAll({ reachable: false });
  await assert.rejects(dtu.link.poll(), Asleep);
  dtu.setAll({ reachable: true });
  await assert.rejects(dtu.link.poll(), Asleep);
  dtu.link.clock.stride(5 * MINUTE);
  await assert.rejects(dtu.link.poll(), /only old data/);
});

Deno.test("a data_age that stands still is a fault only if the figures do too", async () => {
  await using dtu = await roof();
  await dtu.link.poll();
  dtu.link.clock.stride(6 * MINUTE);
  dtu.inverters[0].watts = 310;
  assert.equal((await polled(dtu.link)).solar_w, 510);
  dtu.link.clock.stride(6 * MINUTE);
  await assert.rejects(polled(dtu.link), /stopped updating/);
  assert.deepEqual(dtu.link.latest, {});
});

Deno.test("a broken radio, or no inverter at all, is not taken for night", async () => {
  await using dtu = await roof();
  dtu.setAll({ reachable: false });
  dtu.hasRadioProblem = true;
  await assert.rejects(dtu.link.poll(), /radio module/);
  dtu.inverters = [];
  await assert.rejects(dtu.link.poll(), /lists no inverter/);
});

Deno.test("with read-only access off, it logs in as admin", async () => {
  await using dtu = await roof({ password: "secret" });
  dtu.password = "secret";
  assert.equal((await polled(dtu.link)).solar_w, 500);
  dtu.password = "changed";
  await assert.rejects(dtu.link.poll(), /401.*login/);
});

Deno.test("a bad reply from OpenDTU stores nothing", async () => {
  await using dtu = await roof();
  await checkBadReplies(dtu, dtu.link);
});

Deno.test("damaged live data gives no false value", () => {
  const inverter = { serial: "1161", data_age: 2, poll_enabled: true, reachable: true, producing: true };
  checkDamagedJson(openDtu, { inverters: [inverter], total: { Power: { v: 47.5 }, YieldTotal: { v: 998.5 } } });
});
