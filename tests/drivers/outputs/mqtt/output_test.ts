import assert from "node:assert/strict";
import { Unavailable } from "../../../../actors/runtime/actor.ts";
import { MpowerSimulator } from "../../../../drivers/devices/mpower/simulator.ts";
import { fieldEntity } from "../../../../drivers/outputs/mqtt/entities.ts";
import { BrokerSimulator } from "../../../../drivers/wire/mqtt/simulator.ts";
import { until } from "../../../support/clock.ts";
import { simulated, tempFolder, testHub } from "../../../support/hub.ts";

async function house(options = "", before = () => {}) {
  const broker = await simulated(BrokerSimulator.start());
  const strip = await simulated(MpowerSimulator.start([3000]));
  const heard = [];
  broker.onMessage = (topic, payload) => heard.push([topic, payload]);
  before(broker);
  const hub = await testHub(`devices:
  roof: { driver: push, max_gap: 20s }
  roof-east: { driver: push }
  hot-tub: { driver: mpower, url: "${strip.url}" }
outputs:
  mqtt: { url: "${broker.url}", ${options} }
`);
  await hub.idle();
  return {
    hub,
    broker,
    heard,
    plug: strip.outlets[0],
    state: (path) => broker.retained.get(`wattshed/${path}`),
    config: (kind, id) => JSON.parse(broker.retained.get(`homeassistant/${kind}/wattshed/${id}/config`) ?? "null"),
    health: async () => (await hub.get("/api/health")).outputs.mqtt,
    edit: (from, to) => Deno.writeTextFileSync(hub.configFile, Deno.readTextFileSync(hub.configFile).replace(from, to)),
    async post(device, fields, thenMs = 5000) {
      await hub.post(`/api/readings/${device}`, fields);
      await hub.run(thenMs);
    },
    async [Symbol.asyncDispose]() {
      for (const it of [hub, broker, strip]) await it[Symbol.asyncDispose]();
    },
  };
}

Deno.test("live values are published, turn unknown when stale, and a stop says offline", async () => {
  await using it = await house();
  await it.post("roof", { grid_w: -2100 });
  const paths = ["status", "roof/grid_w", "house/grid_w", "house/battery_w", "hot-tub/on", "hot-tub/mode"];
  assert.deepEqual(paths.map(it.state), ["online", "-2100", "-2100", undefined, "0", "auto"]);
  await it.hub.run(60_000);
  const told = (path) => it.heard.filter(([topic]) => topic === `wattshed/${path}`).map(([, payload]) => payload);
  assert.deepEqual(told("roof/grid_w"), ["-2100", "None", "None"], "once at each change, and once a minute");
  await it.hub.stop();
  await until("the will is published", () => it.state("status") === "offline");
});

Deno.test("discovery gives Home Assistant legal topics, distinct ids and what its Energy page needs", async () => {
  await using it = await house();
  await it.post("roof", { east_solar_w: 1, solar_total_wh: 5000, grid_w: 600 });
  await it.post("roof-east", { solar_w: 1200 }, 60_000);
  assert.deepEqual(it.config("sensor", "house-Total_grid_import_kwh"), {
    name: "Grid import energy",
    unique_id: "wattshed.house-Total_grid_import_kwh",
    state_topic: "wattshed/house/total/grid_import_kwh",
    availability_topic: "wattshed/status",
    unit_of_measurement: "kWh",
    device_class: "energy",
    state_class: "total_increasing",
    device: { identifiers: ["wattshed.house"], name: "wattshed" },
    origin: { name: "Wattshed" },
  });
  assert.equal(it.state("house/total/grid_import_kwh"), "0.01");
  assert.equal(it.config("sensor", "hot-tub-Total_energy_kwh").state_class, "total_increasing");
  assert.equal(it.config("sensor", "roof-solar_total_wh").state_class, undefined, "a device's counter can fall");
  assert.equal(it.config("binary_sensor", "hot-tub-on").payload_on, "1");

  const configs = [...it.broker.retained].filter(([topic]) => topic.startsWith("homeassistant/"));
  assert.equal(new Set(configs.map(([, json]) => JSON.parse(json).unique_id)).size, configs.length);
  for (const [topic, json] of configs) {
    assert.match(topic, /^homeassistant\/\w+\/[\w-]+\/[\w-]+\/config$/);
    assert.ok(it.broker.retained.has(JSON.parse(json).state_topic));
    assert.equal(it.heard.filter(([other]) => other === topic).length, 1);
  }
});

Deno.test("a field's suffix gives its name, unit and device class", () => {
  const described = (field) => {
    const { name, traits } = fieldEntity("d", field, 1);
    return [name, traits.unit_of_measurement, traits.device_class];
  };
  assert.deepEqual(["power_w", "pv1_w", "battery_pct", "fan_pct", "hot_water_c", "pulses"].map(described), [
    ["Power", "W", "power"],
    ["Pv1 power", "W", "power"],
    ["Battery level", "%", "battery"],
    ["Fan", "%", undefined],
    ["Hot water temperature", "°C", "temperature"],
    ["Pulses", undefined, undefined],
  ]);
});

Deno.test("devices come and go while the hub runs, and across a restart a silent one stays", async () => {
  await using it = await house();
  const about = (device) => [...it.broker.retained.keys()].filter((topic) => topic.includes(`/${device}`));
  const reconfigure = (apply) => it.hub.running.hub.reconfigure({ apply, took: () => true });
  await reconfigure((file) => file.setIn(["devices", "shed"], file.createNode({ driver: "push" })));
  for (const device of ["roof", "roof-east", "shed"]) await it.post(device, { solar_w: 100 });
  assert.equal(it.config("sensor", "shed-solar_w").state_topic, "wattshed/shed/solar_w");
  await it.hub.run(60_000);
  await reconfigure((file) => file.deleteIn(["devices", "hot-tub"]));
  await it.hub.run(5000);
  assert.deepEqual(about("hot-tub"), []);

  it.edit(/ {2}roof-east.*\n/, "");
  await it.hub.restart();
  await it.hub.idle();
  assert.deepEqual(about("roof-east"), []);
  assert.deepEqual([it.state("shed/solar_w"), about("shed").length], ["None", 2]);

  it.edit(/(mqtt: \{)/, "$1 prefix: home/energy, discovery: false,");
  await it.hub.restart();
  await it.hub.idle();
  assert.deepEqual(
    new Set([...it.broker.retained.keys()].map((topic) => topic.slice(0, 12))),
    new Set(["home/energy/"]),
  );
});

Deno.test("plugs take no command unless the config says so", async () => {
  await using it = await house();
  it.broker.publish("wattshed/hot-tub/set", "on");
  await it.hub.run(10_000);
  assert.deepEqual([it.plug.on, it.config("select", "hot-tub-mode")], [false, null]);
});

Deno.test("a command switches a plug once, and a retained one is not obeyed again", async () => {
  await using it = await house(
    "commands: true, every: 1s",
    (broker) => broker.publish("wattshed/hot-tub/set", "on", true),
  );
  const topic = it.config("select", "hot-tub-mode").command_topic;
  const command = async (payload, retain) => (it.broker.publish(topic, payload, retain), await it.hub.run(3000));
  for (const bad of ["toggle", '{"mode": "on", "for": "ever"}', '{"mode": "on", "fro": "1h"}']) await command(bad);
  it.broker.publish("wattshed/roof/set", "on");
  await it.hub.run(3000);
  assert.equal(it.plug.on, false);

  await command({ mode: "on", for: "10s" });
  assert.deepEqual([it.plug.on, it.state("hot-tub/on"), it.state("hot-tub/mode")], [true, "1", "on"]);
  await it.hub.run(10_000);
  assert.equal(it.state("hot-tub/mode"), "auto");

  await command("ON", true);
  assert.equal(it.plug.on, true);
  await it.hub.put("/api/plugs/hot-tub", { mode: "off" });
  it.broker.dropClients();
  await it.hub.run(5000);
  assert.deepEqual([it.plug.on, it.state("status")], [false, "online"]);
  const { commands, bad_commands, retained_commands } = (await it.health()).counts;
  assert.deepEqual([commands, bad_commands, retained_commands], [2, 4, 2]);
});

Deno.test("an outage is reported once, queues nothing, and ends with the present state", async () => {
  await using it = await house("password: hunter22");
  await it.post("roof-east", { solar_w: 1 });
  it.broker.behaviour = "down";
  it.broker.dropClients();
  it.broker.retained.clear();
  it.heard.length = 0;
  for (let watts = 2; watts <= 20; watts++) await it.post("roof-east", { solar_w: watts });
  assert.equal((await it.health()).connected, false);
  it.broker.behaviour = "normal";
  await it.hub.run(60_000);
  assert.deepEqual(
    new Set(it.heard.filter(([topic]) => topic.endsWith("east/solar_w")).map(([, w]) => w)),
    new Set(["20"]),
  );
  assert.equal(it.config("sensor", "roof-east-solar_w").device_class, "power");
  const lines = it.hub.lines.filter((line) => line.startsWith("outputs.mqtt"));
  assert.match(lines.join("\n"), /^.*cannot be reached.*outputs\.mqtt\.url\.\n.*working again.*$/);
});

Deno.test("a broker that stops answering is sent one batch, and holds up nothing else", async () => {
  await using it = await house("every: 1s");
  it.broker.behaviour = "silent";
  const before = it.broker.receivedBytes;
  await it.hub.clock.advance(1000);
  await until("the batch has arrived", () => it.broker.receivedBytes > before);
  const batch = it.broker.receivedBytes;
  for (let watts = 1; watts <= 50; watts++) {
    assert.ok((await it.hub.post("/api/readings/roof", { solar_w: watts })).ok);
    await it.hub.clock.advance(100);
  }
  assert.match((await it.health()).fault, /did not answer within 5 s/);
  assert.equal(it.broker.receivedBytes, batch);
});

Deno.test("only a hub with MQTT loads the library, and the start task's permissions are enough", async () => {
  await using broker = await simulated(BrokerSimulator.start());
  using folder = tempFolder();
  const config = new URL("../../../../deno.json", import.meta.url);
  Deno.writeTextFileSync(
    `${folder.path}/hubs.js`,
    `import { createRequire } from "node:module";
    import { METERS, testHub } from "${import.meta.resolve("../../../support/hub.ts")}";
    for (const outputs of ["", 'outputs: { mqtt: { url: "${broker.url}" } }']) {
      await using hub = await testHub(METERS + outputs);
      await hub.run(5000);
      console.log(Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes("mqtt-packet")));
    }`,
  );
  const flags = JSON.parse(Deno.readTextFileSync(config)).tasks.start.match(/--\S+/g);
  const args = ["run", ...flags, "--config", config.pathname, `${folder.path}/hubs.js`];
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, env: { NO_COLOR: "1" } }).output();
  assert.equal(new TextDecoder().decode(stdout), "false\ntrue\n", new TextDecoder().decode(stderr));
  assert.ok(broker.retained.has("wattshed/status"));
});

Deno.test("the hub's faults are a problem sensor and a text, which are right again after an outage", async () => {
  await using it = await house();
  const { log } = it.hub.running.hub.system;
  const shown = () => ["house/problem", "house/faults"].map(it.state);
  assert.deepEqual(shown(), ["0", "No faults"]);
  assert.equal(it.config("binary_sensor", "house-problem").device_class, "problem");
  log.fault("meter", "its clamp is reversed.");
  await it.hub.run(5000);
  assert.deepEqual(shown(), ["1", "meter: its clamp is reversed."]);

  it.broker.behaviour = "down";
  it.broker.dropClients();
  await it.hub.run(5000);
  const message = "is locked out. ".repeat(20);
  log.recovered("meter");
  log.fault("heater", message);
  it.broker.behaviour = "normal";
  await it.hub.run(10_000);
  assert.equal(it.state("house/faults"), `${`heater: ${message}`.slice(0, 254)}…`);
  assert.deepEqual(JSON.parse(it.broker.retained.get(it.config("sensor", "house-faults").json_attributes_topic)), {
    count: 1,
    faults: [{ who: "heater", message, since: "2026-06-21T12:00:10.000Z" }],
  });
  assert.ok(
    !it.heard.some(([, payload]) => payload.includes("outputs.mqtt")),
    "its own outage is over when it is heard",
  );

  await it.hub.stop();
  log.recovered("heater");
  await it.hub.restart();
  await it.hub.idle();
  assert.deepEqual(shown(), ["0", "No faults"]);
});

Deno.test("while the diverter is down, faults are still published, and a command waits for up to a minute", async () => {
  for (const [downMs, on] of [[5000, true], [70_000, false]]) {
    await using it = await house("commands: true");
    const { diverter, system } = it.hub.running.hub;
    diverter.ask = () => Promise.reject(new Unavailable("diverter is restarting"));
    system.log.fault("diverter", "failed.");
    it.broker.publish("wattshed/hot-tub/set", "on");
    await it.hub.run(downMs);
    assert.equal(it.state("house/faults"), "diverter: failed.");
    delete diverter.ask;
    await it.hub.run(70_000);
    assert.equal(it.plug.on, on);
  }
});
