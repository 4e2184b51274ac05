import assert from "node:assert/strict";
import { checkBattery } from "../../../../config/battery.ts";
import { checkDevice } from "../../../../config/devices.ts";
import { FoxessSimulator } from "../../../../drivers/devices/foxess/simulator.ts";
import { HuaweiSimulator } from "../../../../drivers/devices/huawei/simulator.ts";
import { SolaxSimulator } from "../../../../drivers/devices/solax/simulator.ts";
import { SungrowSimulator } from "../../../../drivers/devices/sungrow/simulator.ts";
import { DRIVERS } from "../../../../drivers/registry.ts";
import { obeys } from "../../../../drivers/wire/battery/judge.ts";
import { Refusal } from "../../../../drivers/wire/modbus/faults.ts";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../energy/time.ts";
import { checkEveryPair, orderOf, testControl } from "../../../support/battery_control.ts";
import { FakeClock } from "../../../support/clock.ts";
import { simulated, testHub } from "../../../support/hub.ts";
import { linkTo, put, SettlingClock, wordsOf } from "../../../support/inverters.ts";

const NIGHT = { solarW: 0, loadW: 700 };
const MAKERS = {
  solax: [SolaxSimulator, {}],
  sungrow: [SungrowSimulator, { 13050: [0xbb, 1234], 13079: 20 }],
  foxess: [FoxessSimulator, { 44001: [17, 321] }],
  huawei: [HuaweiSimulator, { 47077: [0, 4200], 47083: 90, 47246: [1, 0, 900, 0, 800] }],
};

/** FoxESS and Huawei have their readings among the holding registers. */
const settingsOf = ({ holdings }) => [...holdings].filter(([address]) => address < 30000 || address >= 41000);

/** A maker's simulator with an owner's own values in it, under a commander. */
async function rig(maker, { family, policy, keys, owners = MAKERS[maker][1] } = {}) {
  const clock = new SettlingClock();
  const simulator = await simulated(new MAKERS[maker][0](clock, family).start());
  put(simulator.holdings, owners);
  const connect = (memory) => linkTo(DRIVERS.get(maker), simulator, keys, { clock, memory });
  const control = await testControl(connect, { policy, beforePoll: (ms) => simulator.step(ms, NIGHT) });
  const snapshot = () => settingsOf(simulator);
  const close = control[Symbol.asyncDispose];
  const dispose = () => close().then(simulator[Symbol.asyncDispose]);
  return { control, simulator, clock, snapshot, owners: snapshot(), [Symbol.asyncDispose]: dispose };
}

/** A link with no socket, for speed. `answer` takes a Modbus request, and `measure` gives the readings. */
function directLink(clock, control, answer, measure) {
  function ask(request) {
    const { values } = answer(request);
    return values ? Promise.resolve(values) : Promise.reject(new Refusal("it refused."));
  }
  const registers = {
    read: (address, count, kind) => ask({ function: kind ? 4 : 3, address, count }),
    write: (address, values) => ask({ function: 16, address, count: values.length, values }),
  };
  const latest = {};
  const poll = () => Promise.resolve(Object.assign(latest, measure()));
  const battery = () => Promise.resolve({ identity: "it", control, job: (work) => work(registers) });
  return { clock, latest, notes: [], alerts: {}, poll, battery, [Symbol.asyncDispose]() {} };
}

/** A made-up inverter, whose registers are a plain object. */
function madeUp(table, words) {
  const clock = new FakeClock();
  function answer({ address, values }) {
    if (values) [words[address]] = values;
    return { values: [words[address]] };
  }
  return testControl(() => directLink(clock, table, answer, () => ({ battery_w: 0, battery_pct: 95 })));
}

Deno.test("a slot is as short as the order, is lengthened only near its end, and leaves other bits alone", async () => {
  const end = { name: "the slot's end", address: 1, kind: "stored" };
  const enable = { name: "the slot's bit", address: 2, kind: "stored", masks: [0b100] };
  const writes = ({ since, until }) => [
    { register: end, words: [(until - since) / MINUTE] },
    { register: enable, words: [0xffff] },
  ];
  const words = { 1: 7, 2: 0b001 };
  await using control = await madeUp({ hold: "frozen", commands: { hold: { stays: "it stays", writes } } }, words);
  await control.order("hold", 0, 30 * MINUTE);
  await control.order("hold", 0, 20 * MINUTE);
  await control.order("hold", 0, HOUR);
  await control.run(16 * MINUTE, MINUTE);
  assert.deepEqual(control.writes, [[1, [30]], [2, [0b101]], [1, [20]]]);
  words[2] = 0b110;
  await control.run(2 * MINUTE, MINUTE);
  assert.equal(words[1], 60);
  await control.restart();
  assert.deepEqual(words, { 1: 7, 2: 0b010 });
});

Deno.test("where a command lingers, the next one waits for it, even across a restart", async () => {
  const command = (address) => ({
    expiresMs: MINUTE,
    writes: () => [{ register: { name: "a setpoint", address, kind: "write-only", normal: [] }, words: [1] }],
  });
  const table = { hold: "frozen", lingersMs: MINUTE, commands: { hold: command(1), charge: command(2) } };
  await using control = await madeUp(table, {});
  await control.order("charge");
  await control.order("hold");
  await control.restart();
  await control.order("hold");
  await control.run(50 * SECOND);
  assert.deepEqual(control.writes, [[2, [1]]]);
  await control.tick();
  assert.deepEqual(control.writes, [[2, [1]], [1, [1]]]);
});

for (const [maker, [Simulator, owners]] of Object.entries(MAKERS)) {
  Deno.test(`${maker} is as the owner had it after any two modes, and after a kill at any write`, async () => {
    const clock = new FakeClock();
    const simulator = new Simulator(clock);
    put(simulator.holdings, owners);
    const { control: table } = Object.values(DRIVERS.get(maker).maker.families).find((it) => it.control);
    const measure = () => ({ battery_w: simulator.step(0, NIGHT).batteryW, battery_pct: 50 });
    await using control = await testControl(() => directLink(clock, table, (it) => simulator.answer(it), measure));
    await checkEveryPair(control, { snapshot: () => settingsOf(simulator), modeNow: () => simulator.order.mode });
  });
}

Deno.test("every command that is offered without the opt-in lasts while renewed, and ends without the hub", async () => {
  const cases = [["solax", "x3-g4"], ["sungrow"], ["foxess", "h1-g2"], ["foxess", "h3"], ["foxess", "h3-pro"]];
  for (const [maker, family] of [...cases, ["huawei"]]) {
    await using it = await rig(maker, { family, policy: { lastingCommands: false }, ...family && { owners: {} } });
    const { modes } = it.control.status.abilities;
    assert.deepEqual(modes, ["normal", ...maker === "huawei" ? [] : ["hold"], "charge", "export"]);
    const lifeMs = maker === "huawei" ? 5 * MINUTE : MINUTE;
    for (const mode of modes.slice(1)) {
      await it.control.order(mode);
      for (let half = 0; half < 3; half++) {
        const before = it.control.writes.length;
        await it.control.tick(lifeMs / 2);
        assert.ok(it.control.writes.length > before);
        assert.deepEqual(it.simulator.order, orderOf(mode), `${maker} ${family}`);
      }
      it.clock.jump(lifeMs);
      assert.equal(it.simulator.order.mode, "normal");
      await it.control.restart();
    }
  }
});

Deno.test("the timeout and the power go first, the enabling register last, and power is cut to the ratings", async () => {
  await using sungrow = await rig("sungrow");
  await sungrow.control.order("charge", 9000);
  assert.deepEqual(sungrow.control.writes, [[13079, [60]], [13051, [3600]], [13050, [0xaa]], [13049, [3]]]);

  await using huawei = await rig("huawei", { policy: { maxPowerW: 8000 } });
  await huawei.control.order("charge", 9000);
  assert.deepEqual(huawei.control.writes, [[47246, [0]], [47083, [5]], [47247, [0, 5000]], [47087, [1]], [47100, [1]]]);
  assert.deepEqual(huawei.control.status.inForce, { mode: "charge", watts: 5000 });
});

Deno.test("nothing is written after a failed read or a failed save, under advice, or for an absurd order", async () => {
  const troubles = [
    (it) => void (it.simulator.refuses = [[47249, 47249]]),
    (it) => void (it.control.isDiskFailing = true),
    (it) => put(it.simulator.holdings, { 37048: [0xffff, 0xffff] }),
    (it) => it.control.restart({ control: "advise" }),
    (it) => it.control.restart({ allowWrites: false }),
    (it) => it.clock.jump(MINUTE),
    (it) => it.control.commander.saw({ off_grid: 1 }),
  ];
  for (const trouble of troubles) {
    await using it = await rig("huawei");
    await trouble(it);
    await it.control.order("export");
    assert.deepEqual(it.control.writes, [], String(trouble));
  }
  await using it = await rig("sungrow");
  for (const order of [["charge", NaN], ["export", -5], ["hold", 9], ["no_charge"], ["hold", 0, -HOUR]]) {
    await it.control.order(...order);
    assert.match(it.control.status.problem, /left to itself, because/);
  }
  assert.deepEqual(it.control.writes, []);
});

Deno.test("a failing disk, a lost battery reading or the loss of the grid each end a command", async () => {
  await using it = await rig("huawei");
  await it.control.order("hold");
  it.simulator.refuses = [[37760, 37790]];
  await it.control.run(40 * SECOND);
  assert.deepEqual(it.snapshot(), it.owners);
  assert.match(it.control.status.problem, /power or charge level is not known/);

  it.simulator.refuses = [];
  await it.control.restart();
  await it.control.order("hold");
  assert.equal(it.simulator.order.mode, "hold");
  it.control.isDiskFailing = true;
  it.control.commander.saw({ off_grid: 1 });
  await it.control.tick();
  assert.deepEqual(it.snapshot(), it.owners);
});

Deno.test("what a killed hub left is put back under any config that allows writes, and is named under others", async () => {
  await using it = await rig("huawei");
  for (const control of ["advise", "restore"]) {
    await it.control.restart();
    await it.control.order("hold");
    await it.control.restart({ control, allowWrites: false });
    assert.equal(it.simulator.order.mode, "hold");
    assert.match(it.control.link.alerts["battery settings"], /discharge limit \(register 47077, which was 0 4200\)/);
    await it.control.restart({ control });
    assert.deepEqual(it.snapshot(), it.owners);
    assert.deepEqual(it.control.link.alerts, {});
  }
});

Deno.test("another inverter gets none of the saved values, and a value that may be the hub's is not saved", async () => {
  await using it = await rig("huawei");
  await it.control.order("hold");
  put(it.simulator.holdings, { 30000: wordsOf("SUN2000-8KTL-M1", 15) });
  await it.control.restart();
  await it.control.order("hold");
  assert.equal(it.control.writes.length, 1);
  assert.match(it.control.link.alerts["battery settings"], /SUN2000-5KTL-L1 at .* is no longer this device/);
  assert.match(it.control.status.problem, /seems to hold what the hub set at another address/);
});

Deno.test("a value that the owner changes meanwhile is left as it is, by a running hub and by the next", async () => {
  await using it = await rig("huawei");
  await it.control.order("hold");
  put(it.simulator.holdings, { 47077: [0, 2500] });
  await it.control.run(3 * MINUTE, MINUTE);
  assert.match(it.control.link.alerts["battery control"], /discharge limit .* was changed by someone else/);
  assert.equal(it.control.writes.length, 1);

  await it.control.restart();
  await it.control.order("hold");
  put(it.simulator.holdings, { 47077: [0, 1500] });
  await it.control.restart();
  assert.equal(it.simulator.holdings.get(47078), 1500);
});

Deno.test("the hub stands back from a controller that is already in charge", async () => {
  const signs = { solax: {}, sungrow: { 13049: 3 }, foxess: { 44000: 1 }, huawei: { 47100: 1 } };
  for (const [maker, owners] of Object.entries(signs)) {
    await using it = await rig(maker, { owners });
    it.simulator.inputs.set(0x100, 1);
    await it.control.order("charge");
    assert.deepEqual(it.control.writes, []);
    assert.match(it.control.link.alerts["battery control"], /set battery.control to advise/);
  }
});

Deno.test("a stored setting keeps to the day's budget across restarts, and always gets back to normal", async () => {
  await using it = await rig("huawei", { policy: { writesPerDay: 5 } });
  for (let round = 0; round < 4; round++) {
    await it.control.order("hold");
    await it.control.run(2 * MINUTE, MINUTE);
    await it.control.restart();
  }
  await it.control.order("hold");
  assert.equal(it.simulator.writeCounts.get(47077), 4);
  assert.equal(it.control.status.writesLeft, 1);
  assert.match(it.control.status.problem, /battery.writes_per_day \(5\)/);
  assert.deepEqual(it.snapshot(), it.owners);

  await it.control.tick(DAY);
  await it.control.order("hold");
  assert.equal(it.simulator.order.mode, "hold");
});

Deno.test("a battery that ignores, forgets or refuses a command goes back to normal, and is left for a while", async () => {
  const faults = { ignored: /did not obey hold: battery_w was 700/, forgotten: /did not keep/, refused: /refused/ };
  for (const [commands, fault] of Object.entries(faults)) {
    await using it = await rig("sungrow");
    it.simulator.commands = commands;
    await it.control.order("hold");
    await it.control.run(2 * MINUTE, 20 * SECOND);
    assert.match(it.control.link.alerts["battery control"], fault);
    assert.deepEqual(it.snapshot(), it.owners);

    it.simulator.commands = "obeyed";
    await it.control.tick(25 * MINUTE);
    assert.equal(it.simulator.order.mode, "normal");
    await it.control.tick(5 * MINUTE);
    assert.equal(it.simulator.order.mode, "hold");
  }
});

Deno.test("the judge allows for a full or empty battery, a taper and an export limit, and not for a wrong sign", () => {
  const cases = [
    ["charge", { batteryW: -300, batteryPct: 95 }, true],
    ["charge", { batteryW: 0, batteryPct: 100 }, true],
    ["charge", { batteryW: 700, batteryPct: 100 }, false],
    ["charge", { batteryW: 0 }, false],
    ["charge", { batteryW: 2000 }, false],
    ["charge", { batteryW: -5000, solarW: 0 }, false],
    ["charge", { batteryW: -5000, solarW: 6000 }, true],
    ["export", { batteryW: 0, batteryPct: 10 }, true],
    ["export", { batteryW: 700, gridW: 0 }, false],
    ["export", { batteryW: 700, gridW: -400 }, true],
    ["export", { batteryW: -2000, batteryPct: 10 }, false],
    ["export", { batteryW: 5000, gridW: -4300 }, false],
    ["hold", { batteryW: 60 }, true],
  ];
  for (const [mode, seen, expected] of cases) {
    assert.equal(obeys(orderOf(mode), { batteryPct: 50, ...seen }), expected, JSON.stringify([mode, seen]));
  }
});

Deno.test("a write that is answered with a broken header is read back", async () => {
  for (const [maker, address] of [["solax", 0x7c], ["huawei", 47087]]) {
    await using it = await rig(maker);
    it.simulator.tamper = (reply, request) =>
      request.values && request.address === address ? reply.fill(9, 2, 4) : reply;
    await it.control.order("charge");
    assert.deepEqual(it.control.status.inForce, orderOf("charge"));
    await it.control.order("normal");
    assert.equal(it.simulator.order.mode, "normal");
    assert.equal(it.control.status.problem, undefined);
    assert.equal(it.simulator.writeCounts.get(47087), maker === "huawei" ? 2 : undefined);
  }
});

Deno.test("forced_discharge is 1 from before an export is written until it has surely ended", async () => {
  await using it = await rig("sungrow");
  const flag = () => it.control.commander.marked({ battery_w: 0, forced_discharge: 0 }).forced_discharge;
  assert.equal(flag(), 0);
  await it.control.order("export");
  assert.deepEqual(it.control.emitted, [{ forced_discharge: 1, afterWrites: 0 }]);
  it.simulator.commands = "refused";
  await it.control.restart();
  await it.control.tick();
  assert.equal(flag(), 1);
  assert.equal(it.simulator.holdings.get(13079), 60, "the heartbeat stays while the mode does");
  assert.match(it.control.link.alerts["battery settings"], /energy management mode/);
  it.simulator.commands = "obeyed";
  await it.control.tick();
  assert.equal(flag(), 1);
  await it.control.tick();
  assert.equal(flag(), 0);
});

Deno.test("forced_discharge ends even if the mode that was to follow an export cannot be written", async () => {
  await using it = await rig("huawei");
  await it.control.order("export");
  it.simulator.refuses = [[47077, 47077]];
  await it.control.order("hold");
  await it.control.tick();
  assert.deepEqual(it.snapshot(), it.owners);
  assert.equal(it.control.commander.marked({ battery_w: 0 }).forced_discharge, 0);
});

Deno.test("a FoxESS stops at the owner's highest charge level, and an export at the reserve", async () => {
  await using it = await rig("foxess", { owners: { 41010: 52 }, policy: { reservePct: 50 } });
  await it.control.order("charge", 3600);
  await it.control.run(5 * MINUTE, 30 * SECOND);
  assert.equal(it.simulator.order.mode, "hold");
  assert.equal(it.control.link.latest.battery_pct, 52);
  await it.control.order("export", 3600);
  assert.equal(it.simulator.order.mode, "export");
  await it.control.run(5 * MINUTE, 30 * SECOND);
  assert.equal(it.simulator.order.mode, "normal");
});

Deno.test("a family without control, or one that the owner forced, gets a fault and no write", async () => {
  const cases = [
    ["solax", { family: "x1-g3" }, /no safe commands for the x1-g3 family/],
    ["sungrow", { family: "sg" }, /no safe commands for the sg family/],
    ["solax", { family: "x1-g3", keys: { family: "x1-g4" } }, /does not identify itself as one of the x1-g4/],
  ];
  for (const [maker, options, fault] of cases) {
    await using it = await rig(maker, options);
    await it.control.order("charge");
    assert.match(it.control.link.alerts["battery control"], fault);
    assert.deepEqual(it.control.status.abilities.modes, ["normal"]);
    assert.deepEqual(it.control.writes, []);
  }
});

Deno.test("the config refuses to command without a device, its consent, a way to, or the opt-in", () => {
  const check = (keys, entry, changes) => () => {
    const device = { ...checkDevice("hybrid", { host: "127.0.0.1", ...entry }, new Map()), ...changes };
    checkBattery({ capacity: "10kWh", max_power: "3kW", control: "command", ...keys }, new Map([["hybrid", device]]));
  };
  const writable = { driver: "solax", allow_writes: true };
  const lasting = { commanding: { stays: "the slot runs every day" } };
  assert.throws(check({}, writable), /needs battery.device/);
  assert.throws(check({ device: "hybrid" }, { driver: "solax" }), /devices.hybrid.allow_writes/);
  assert.throws(check({ device: "hybrid" }, { driver: "deye" }), /cannot command the battery of hybrid/);
  assert.throws(check({ device: "hybrid" }, writable, lasting), /If the hub dies, the slot runs every day/);
  check({ device: "hybrid", lasting_commands: true }, writable, lasting)();
});

Deno.test("in the hub, an order is followed until it lapses, the device is edited or lost, or the hub stops", async () => {
  const clock = new FakeClock();
  await using simulator = await simulated(new SungrowSimulator(clock).start());
  simulator.step(0, NIGHT);
  const keys = { driver: "sungrow", host: "127.0.0.1", port: simulator.listening.port, gap: "0", allow_writes: true };
  const battery = "{ device: hybrid, capacity: 10kWh, max_power: 3600W, control: command }";
  await using hub = await testHub(`devices:\n  hybrid: ${JSON.stringify(keys)}\nbattery: ${battery}\n`, { clock });
  // The test gives the orders in its place.
  await hub.running.hub.planner.stop();
  const { bus } = hub.running.hub.system;
  const statuses = [];
  bus.subscribe("batteryStatus", (status) => void statuses.push(status));
  const flag = async () => (await hub.get("/api/live")).devices.hybrid.fields.forced_discharge;
  async function order(mode) {
    await hub.idle();
    await bus.publish("batteryOrder", { device: "hybrid", order: orderOf(mode), until: clock.now() + HOUR });
    await hub.idle();
    assert.deepEqual(simulator.order, orderOf(mode));
  }

  await order("export");
  assert.deepEqual(statuses[0].abilities, { modes: ["normal", "hold", "charge", "export"], hold: "frozen" });
  assert.deepEqual(statuses.map(({ inForce }) => inForce.mode), ["normal", "export"]);
  await hub.run(30 * SECOND);
  assert.equal(await flag(), 1);
  await hub.run(10 * SECOND);
  assert.equal(simulator.order.mode, "normal");
  await hub.run(20 * SECOND);
  assert.equal(await flag(), 0);

  await order("charge");
  assert.equal((await hub.put("/api/devices/hybrid", { ...keys, poll: "5s" })).status, 200);
  assert.equal(simulator.order.mode, "normal");

  await order("hold");
  simulator.behaviour = "reset";
  await hub.run(MINUTE);
  assert.match(statuses.at(-1).problem, /values may still be in the heartbeat/);
  simulator.behaviour = "normal";
  await hub.run(MINUTE);
  assert.equal(statuses.at(-1).problem, undefined);

  await order("hold");
  await hub.stop();
  assert.deepEqual([13049, 13050, 13051, 13079].map((address) => simulator.holdings.get(address)), [0, 0xcc, 0, 0]);
});
