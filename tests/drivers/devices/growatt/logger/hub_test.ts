import assert from "node:assert/strict";
import { freePort } from "../../../../../drivers/wire/listen.ts";
import { MINUTE, SECOND } from "../../../../../energy/time.ts";
import { near } from "../../../../support/assert.ts";
import { testHub } from "../../../../support/hub.ts";
import { callingStick } from "../../../../support/sticks.ts";

async function hubWithStick(model, more = "") {
  const port = await freePort();
  const hub = await testHub(`devices:\n  stick: { driver: growatt-logger, host: 127.0.0.1, port: ${port}${more} }\n`);
  await hub.idle();
  return [hub, await callingStick(port, model)];
}

Deno.test("a reading stays live for two of the stick's own intervals", async () => {
  for (const [intervalMs, freshMs] of [[MINUTE, 150 * SECOND], [15 * MINUTE, 30.5 * MINUTE]]) {
    const started = await hubWithStick("legacy");
    await using hub = started[0];
    using stick = started[1];
    for (let i = 0; i < 3; i++) {
      hub.clock.jump(intervalMs);
      await stick.report({ solarW: 900 });
    }
    const solarAfter = async (ms) => (hub.clock.jump(ms), (await hub.get("/api/live")).house.solar_w);
    assert.deepEqual([await solarAfter(freshMs), await solarAfter(SECOND)], [900, null]);
  }
});

Deno.test("a buffered record fills history and is never live, and a counter's dip adds no energy", async () => {
  const started = await hubWithStick("legacy");
  await using hub = started[0];
  using stick = started[1];
  stick.setPower({ solarW: 3000 });
  stick.setPair(28, 1000);
  stick.uploadBuffered("2026-06-21T12:59:00");
  await stick.sync();
  assert.equal((await hub.get("/api/live")).house.solar_w, null);

  for (const tenths of [1001, 1002, 400, 1004, 1005]) {
    hub.clock.jump(5 * MINUTE);
    stick.setPair(28, tenths);
    await stick.report({ solarW: 1200 });
  }
  const { series } = await hub.get(
    "/api/readings?from=2026-06-21T12:59&to=2026-06-21T13:00&fields=stick.solar_w&step=1m",
  );
  assert.deepEqual(series["stick.solar_w"], [3000]);
  // The counter gained 500 Wh. Its first and last minutes may count by their power: 50 and 20 Wh.
  near((await hub.get("/api/energy?from=2026-06-21&to=2026-06-22")).solar_wh, 535, 35);
});

Deno.test("the API writes through the stick only with allow_writes", async () => {
  for (const [allowed, status, interval] of [[false, 403, "5"], [true, 200, "1"]]) {
    const started = await hubWithStick("sph", `, allow_writes: ${allowed}`);
    await using hub = started[0];
    using stick = started[1];
    await stick.report({ solarW: 900 });
    const reply = await hub.put("/api/devices/stick/settings/upload_interval_min", { value: 1 });
    assert.deepEqual([reply.status, stick.parameters.get(4)], [status, interval]);
  }
});
