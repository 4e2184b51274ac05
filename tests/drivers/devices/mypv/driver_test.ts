import assert from "node:assert/strict";
import { mypv } from "../../../../drivers/devices/mypv/definition.ts";
import { MypvSimulator } from "../../../../drivers/devices/mypv/simulator.ts";
import { selfSigned } from "../../../../drivers/wire/tls/certificate.ts";
import { FakeClock, until } from "../../../support/clock.ts";
import { testHub } from "../../../support/hub.ts";
import { testLink } from "../../../support/link.ts";

async function tank(model = {}, keys = {}) {
  const clock = new FakeClock();
  const heater = await MypvSimulator.start(clock, model);
  const readings = [];
  const { connect } = mypv.setUp(mypv.options.parse({ url: heater.url, ...keys })).polled;
  const recording = (host) => connect({ ...host, emit: (values) => readings.push(JSON.parse(JSON.stringify(values))) });
  const link = testLink({ ...mypv, setUp: () => ({ polled: { connect: recording } }) }, { url: heater.url }, { clock });
  const commands = () => heater.requests.filter((it) => it.startsWith("/control"));
  return {
    clock,
    heater,
    link,
    commands,
    last: () => readings.at(-1),
    /** Moves on, and gives the command that the link then sends by itself. The poll waits for its reply. */
    async repeatAfter(ms) {
      heater.requests = [];
      clock.stride(ms);
      await until("it is repeated", () => commands().length > 0);
      await link.poll();
      return commands()[0];
    },
    async [Symbol.asyncDispose]() {
      await link[Symbol.asyncDispose]();
      await heater.listening.close();
    },
  };
}

for (const [model, elementW] of [["elwa2", 3150], ["elwa-e", 3000], ["thor", 3000], ["thor9s", 9000]]) {
  Deno.test(`my-PV: the ${model} takes a power, full power and off`, async () => {
    await using it = await tank({ model, elementW });
    await it.link.setPower(1234.4, elementW);
    const maxW = model === "elwa2" ? { max_w: 3150 } : {};
    assert.deepEqual(it.last(), { on: 1, set_w: 1234, power_w: 1234, hot_water_c: 45, boost: 0, ...maxW });
    await it.link.switchTo(true);
    assert.deepEqual([it.heater.drawW, it.last().set_w], [elementW, elementW]);
    await it.link.switchTo(false);
    assert.deepEqual([it.heater.drawW, it.last().on, it.last().set_w], [0, 0, 0]);
    assert.deepEqual(it.commands(), [1234, elementW, 0].map((watts) => `/control.html?power=${watts}`));
  });
}

Deno.test("my-PV: an order, 0 included, is repeated at a third of the timeout, and lapses without the hub", async () => {
  await using it = await tank({}, { poll: "1m" });
  it.heater.timeoutS = 6;
  await it.link.setPower(800, 3000);
  for (let turn = 0; turn < 4; turn++) assert.equal(await it.repeatAfter(2000), "/control.html?power=800");
  await it.link.switchTo(false);
  assert.equal(await it.repeatAfter(2000), "/control.html?power=0");
  await it.link.setPower(800, 3000);
  it.link.close();
  it.clock.stride(6000);
  await it.link.poll();
  assert.equal(it.heater.drawW, 0);
});

Deno.test("my-PV: with its settings withheld, 10 s is assumed and the owner is told", async () => {
  await using it = await tank();
  it.heater.refusals["/setup.jsn"] = 401;
  await it.link.setPower(800, 3000);
  assert.equal(await it.repeatAfter(3333), "/control.html?power=800");
  assert.match(it.link.alerts["control type"], /cannot tell whether it obeys/);
});

Deno.test("my-PV: a hub with no rule sends no command, and one that has an order keeps it hot", async () => {
  const clock = new FakeClock();
  const heater = await MypvSimulator.start(clock);
  await using _ = { [Symbol.asyncDispose]: () => heater.listening.close() };
  const config = `devices:\n  tank: { driver: mypv, url: "${heater.url}" }`;
  {
    await using hub = await testHub(config, { clock });
    await hub.run(12_000);
  }
  assert.deepEqual(new Set(heater.requests), new Set(["/data.jsn", "/setup.jsn"]));
  {
    await using hub = await testHub(config, { clock });
    await hub.put("/api/plugs/tank", { mode: "on" });
    await hub.run(30_000);
    assert.equal(heater.drawW, 3000);
  }
  assert.equal(heater.drawW, 0);
});

Deno.test("my-PV: a wrong control type is a fault that says what to set, and is noticed while it runs", async () => {
  await using it = await tank();
  await it.link.setPower(800, 3000);
  it.heater.controlType = 2;
  await it.repeatAfter(30_000);
  assert.match(it.link.alerts["control type"], /Set the control type to HTTP/);
  assert.equal(it.last().on, undefined);
  await assert.rejects(it.link.setPower(900, 3000), /control type to HTTP/);
  await assert.rejects(it.link.switchTo(false), /control type to HTTP/);
  it.heater.controlType = 1;
  await it.repeatAfter(30_000);
  assert.deepEqual([it.link.alerts, it.last().on, it.heater.drawW], [{}, 0, 0]);
});

for (const [model, timeoutS] of [["thor", 0], ["thor9s", undefined]]) {
  Deno.test(`my-PV: a ${model} whose timeout is ${timeoutS} is started only with consent`, async () => {
    await using refused = await tank({ model });
    await using allowed = await tank({ model }, { allow_no_timer: true });
    refused.heater.timeoutS = allowed.heater.timeoutS = timeoutS;
    await assert.rejects(refused.link.switchTo(true), /no power timeout.*devices.it.allow_no_timer/);
    await assert.rejects(refused.link.check(), /no power timeout/);
    assert.deepEqual(refused.commands(), []);
    await allowed.link.switchTo(true);
    assert.equal(allowed.heater.drawW, 3000);
  });
}

Deno.test("my-PV: a run ends if the timeout is taken away", async () => {
  await using it = await tank();
  await it.link.setPower(800, 3000);
  it.heater.timeoutS = 0;
  await it.repeatAfter(30_000);
  assert.deepEqual([it.heater.drawW, it.last().on], [0, 0]);
});

Deno.test("my-PV: a hot tank is still on, standby is 0 W, and a boost is on only if the hub has it on", async () => {
  await using it = await tank();
  const state = async (change) => {
    Object.assign(it.heater, change);
    await it.link.poll();
    return [it.last().on, it.last().power_w, it.last().boost];
  };
  assert.deepEqual(await state({ standbyW: 10 }), [0, 0, 0]);
  assert.deepEqual(await state({ boosting: true }), [0, 3000, 1]);
  await it.link.setPower(800, 3000);
  assert.deepEqual(await state({}), [1, 3000, 1]);
  assert.deepEqual(await state({ boosting: false, waterC: 60 }), [1, 0, 0]);
});

Deno.test("my-PV: a heater left running by the hub's last run shows as on, so that it is switched off", async () => {
  await using it = await tank();
  await it.link.setPower(800, 3000);
  using restarted = testLink(mypv, { url: it.heater.url }, { clock: it.clock });
  assert.equal(await restarted.check(), 'AC ELWA 2, firmware "e0002200", a power timeout of 10s.');
  assert.deepEqual([restarted.latest.on, restarted.latest.set_w], [1, undefined]);
});

Deno.test("my-PV: a lost off is not shown as off and is sent again, but a lost start is not", async () => {
  await using it = await tank();
  await it.link.setPower(800, 3000);
  it.heater.refusals["/control.html"] = 500;
  await assert.rejects(it.link.switchTo(false), /refused a command/);
  await assert.rejects(it.link.poll(), /refused a command/);
  assert.deepEqual([it.last().on, it.last().power_w], [undefined, 800]);
  await assert.rejects(it.link.setPower(2000, 3000), /refused a command/);
  it.heater.refusals = {};
  await it.link.poll();
  assert.deepEqual([it.last().on, it.heater.drawW], [0, 0]);
});

Deno.test("my-PV: element_watts scales the commands of a 9s, and is refused on another model", async () => {
  await using small = await tank({ model: "thor9s", elementW: 6000 }, { element_watts: 6000 });
  await small.link.setPower(2000, 6000);
  assert.deepEqual([small.commands(), small.heater.drawW], [["/control.html?power=3000"], 2000]);
  assert.deepEqual([small.last().set_w, small.last().max_w], [2000, 6000]);
  await using other = await tank({ model: "thor" }, { element_watts: 2000 });
  await assert.rejects(other.link.setPower(500, 2000), /Remove devices.it.element_watts/);
});

Deno.test("my-PV: what is not a heater gets no start, and a closed port suggests HTTPS", async () => {
  await using it = await tank();
  for (const [behaviour, message] of [["html", /not that of an AC THOR/], ["gone", /must start with https/]]) {
    it.heater.behaviour = behaviour;
    await assert.rejects(it.link.setPower(800, 3000), message);
  }
  assert.deepEqual(it.commands(), []);
  assert.throws(() => mypv.decode('{"device":"kettle","power":5}', 0), /not the \/data.jsn/);
});

Deno.test("my-PV: over HTTPS, the first certificate is pinned", async () => {
  await using it = await tank();
  let secure = await it.heater.listenSecurely(selfSigned("elwa"));
  await using _ = { [Symbol.asyncDispose]: () => secure.close() };
  using link = testLink(mypv, { url: `https://127.0.0.1:${secure.port}` }, { clock: it.clock });
  await link.setPower(800, 3000);
  await secure.close();
  secure = await it.heater.listenSecurely(selfSigned("elwa"), secure.port);
  await assert.rejects(link.setPower(900, 3000), /devices.it.fingerprint/);
  assert.equal(it.heater.drawW, 800);
});
