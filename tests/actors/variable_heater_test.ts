import assert from "node:assert/strict";
import { parseConfig } from "../../config/load.ts";
import { MypvSimulator } from "../../drivers/devices/mypv/simulator.ts";
import { ShellyDimmerSimulator } from "../../drivers/devices/shelly/dimmer_simulator.ts";
import { ShellySimulator } from "../../drivers/devices/shelly/simulator.ts";
import { FakeClock } from "../support/clock.ts";
import { casesToTry } from "../support/effort.ts";
import { simulated, testHub } from "../support/hub.ts";

const RULE = "{ plug: tank, watts: 3000, min_watts: 100 }";

/** A whole hub with one heater, and a meter that posts each second what was true some seconds before. */
async function heaterHub(clock, device, drawW, { lateS = 1, rule = RULE } = {}) {
  const hub = await testHub(`devices:\n  meter: { driver: push }\n  tank: ${device}\nrules: [${rule}]`, { clock });
  const past = [];
  return Object.assign(hub, {
    faults: () => [...hub.running.hub.system.log.faults.keys()],
    async live(surplusW, seconds) {
      const draws = [];
      for (let second = 0; second < seconds; second++) {
        past.push(drawW() - surplusW + past.length % 5);
        await hub.post("/api/readings/meter", { grid_w: past.at(-1 - lateS) ?? past[0] });
        await hub.run(1000);
        draws.push(drawW());
      }
      return draws;
    },
  });
}

for (const lateS of [1, 5, 15].slice(0, casesToTry({ quick: 1, thorough: 3 }))) {
  Deno.test(`a my-PV heater follows a step within four delays plus 10 s, on a meter ${lateS} s late`, async () => {
    const clock = new FakeClock();
    await using tank = await simulated(MypvSimulator.start(clock));
    await using hub = await heaterHub(clock, `{ driver: mypv, url: "${tank.url}" }`, () => tank.drawW, { lateS });
    const limitS = 4 * lateS + 10;
    for (const surplusW of [1000, 2400, 500]) {
      const draws = await hub.live(surplusW, 2 * limitS);
      assert.ok(draws.slice(limitS - 1).every((watts) => Math.abs(watts - surplusW) <= 100), draws.join());
    }
    const [plug] = await hub.get("/api/plugs");
    assert.deepEqual([plug.level_w, plug.most_w, plug.without_hub, hub.faults()], [tank.drawW, 3000, "stops", []]);
    await hub.stop();
    assert.equal(tank.drawW, 0);
  });
}

Deno.test("a dimmer whose controller is stuck at full raises a fault, which the owner can end", async () => {
  const clock = new FakeClock();
  await using shelly = await simulated(ShellyDimmerSimulator.start(clock, { loadsW: [3000] }));
  Object.assign(shelly, { restoresLast: false });
  shelly.dimmer.workingPct = [0, 1];
  await using hub = await heaterHub(clock, `{ driver: shelly, url: "${shelly.url}" }`, () => shelly.dimmer.drawW);
  await hub.live(600, 130);
  assert.deepEqual([hub.faults(), shelly.dimmer.drawW], [["tank (power)"], 0]);
  assert.match((await hub.get("/api/plugs"))[0].fault, /does not follow/);

  shelly.dimmer.workingPct = [0, 100];
  await hub.running.hub.system.bus.publish("release", { who: "tank (power)" });
  assert.ok(Math.abs((await hub.live(600, 20)).at(-1) - 600) < 100);
  assert.deepEqual(hub.faults(), []);
});

Deno.test("min_watts on a plain relay never switches it on, and the card says why", async () => {
  const clock = new FakeClock();
  await using shelly = await simulated(ShellySimulator.start(clock, { loadsW: [3000] }));
  await using hub = await heaterHub(clock, `{ driver: shelly, url: "${shelly.url}" }`, () => shelly.relays[0].drawW);
  assert.deepEqual(new Set(await hub.live(600, 30)), new Set([0]));
  assert.match((await hub.get("/api/plugs"))[0].fault, /Remove min_watts/);
});

Deno.test("a rule keeps its meaning when min_watts is added or dropped through the API", async () => {
  await using hub = await testHub(
    'devices:\n  tank: { driver: mypv, url: "127.0.0.1:1" }\nrules: [{ plug: tank, watts: 3000 }]',
  );
  const [plain] = await hub.get("/api/rules");
  for (const rule of [{ ...plain, min_watts: 100 }, { plug: "tank", watts: 3000, min_watts: 100 }, plain]) {
    const [saved] = await (await hub.put("/api/rules", [rule])).json();
    assert.equal(saved.smoothing, rule.smoothing ?? "0s");
    await hub.restart();
    assert.deepEqual(await hub.get("/api/rules"), [saved]);
  }
});

Deno.test("a rule that its device cannot keep to is refused", () => {
  const relays = '{ driver: relays, elements: ["1kW shelly 127.0.0.1 channel=0", "2kW shelly 127.0.0.1 channel=1"] }';
  const refusals = [
    ["{ driver: mpower, url: 127.0.0.1 }", RULE, /min_watts needs a load whose power can be set/],
    ["{ driver: mypv, url: 127.0.0.1 }", "{ plug: tank, watts: 100, min_watts: 3000 }", /must not be more than watts/],
    [relays, "{ plug: tank, watts: 2500 }", /one of the steps of tank: 1000, 2000, 3000/],
    ["{ driver: ocpp, id: A }", "{ plug: tank, watts: 32 }", /at least 1380/],
    [
      "{ driver: zigbee2mqtt, url: 'mqtt://127.0.0.1', friendly_name: a }",
      "{ plug: tank, watts: 500 }",
      /allow_no_timer/,
    ],
  ];
  for (const [device, rule, words] of refusals) {
    assert.throws(() => parseConfig(`devices:\n  tank: ${device}\nrules: [${rule}]`, "wattshed.yaml", {}), words);
  }
});
