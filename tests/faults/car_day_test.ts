import assert from "node:assert/strict";
import { carHouse } from "../support/car_house.ts";
import { brokenCloud } from "../support/steered_house.ts";

const TARIFF = 'tariff: { currency: GBP, import: { "01:00": 0.08, "05:00": 0.3 }, export: 0.05 }';

Deno.test("a strict charger goes through a cloudy day, a dropped link, a restart and a deadline", async () => {
  await using it = await carHouse({ start: "2026-06-21T15:00:00Z", more: TARIFF });
  const { charger, hub } = it;
  charger.plugIn();

  await it.run(3 * 3600, brokenCloud(7, 5500));
  const sunnyWh = charger.car.takenWh;
  assert.ok(sunnyWh > 7000 && it.boughtWh < 0.12 * sunnyWh && it.pauses <= 9);

  // The link drops for long enough that the limit lapses, and later the hub restarts. Neither pauses the car.
  it.surplusW = 4000;
  await it.run(900);
  const { pauses } = it;
  await charger.goOffline();
  await it.run(400);
  assert.deepEqual([charger.watts, (await it.car()).state], [1380, "not-answering"]);
  await charger.connect();
  await it.run(120);
  assert.ok(Math.abs(charger.watts - 4000) < 150, `${charger.watts} W`);
  await hub.stop();
  await it.run(30);
  assert.equal(charger.watts, 1380);
  await hub.restart();
  await it.run(120);
  assert.ok(Math.abs(charger.watts - 4000) < 150, `${charger.watts} W`);
  assert.equal(it.pauses, pauses);

  it.surplusW = -300;
  await it.run(900);
  charger.unplug();
  await it.run(180);
  const eveningPauses = it.pauses;
  const dayWh = charger.car.takenWh;
  charger.plugIn();
  await it.run(60);
  await it.choose({ plan: { energy: "20kWh", by: "07:00" } });
  const untilS = (time) => (Date.parse(`2026-06-22T${time}Z`) - it.clock.now()) / 1000;
  // Nothing is known of this car at full current, so it is given as long as a slow one would need.
  await it.run(untilS("02:30"));
  await hub.restart();
  await it.run(untilS("06:55"));
  const { plan } = await it.car();
  assert.deepEqual([plan.left_wh, plan.energy_wh], [0, 20_000]);
  const nightWh = charger.car.takenWh - dayWh;
  assert.ok(nightWh >= 20_000 && nightWh < 20_300, `${nightWh} Wh`);
  await it.run(600);
  assert.equal((await it.car()).plan, null);

  const { charges: [night, day] } = await hub.get("/api/cars/car/charges");
  assert.ok(Math.abs(night.energy_wh - nightWh) < 20 && Math.abs(day.energy_wh - dayWh) < 20);
  // 20 kWh at 0.08 is 1.60. The meter and the charger report each start and stop some seconds apart.
  assert.ok(night.solar_share < 0.02 && Math.abs(night.cost - 1.6) < 0.03, JSON.stringify(night));
  assert.ok(it.pauses - eveningPauses <= 3, `${it.pauses - eveningPauses} pauses`);
  assert.deepEqual(it.faults(), []);
  assert.ok(charger.line.received.length > 2000);
});
