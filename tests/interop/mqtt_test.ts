// The real process against Debian's mosquitto, watched and driven by mosquitto's own clients.
import assert from "node:assert/strict";
import { connect } from "node:net";
import mqtt from "mqtt";
import { EsphomeSimulator } from "../../drivers/devices/esphome/simulator.ts";
import { MpowerSimulator } from "../../drivers/devices/mpower/simulator.ts";
import { ZigbeeSimulator } from "../../drivers/devices/zigbee2mqtt/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { FakeClock, until } from "../support/clock.ts";
import { AUTH, simulated, tempFolder } from "../support/hub.ts";
import { cli, spawnHub } from "../support/process.ts";

const PASSWORD = "correct-horse";
const ENV = { PATH: `${Deno.env.get("PATH")}:/usr/sbin` };

async function run(program, ...args) {
  return new TextDecoder().decode((await new Deno.Command(program, { args }).output()).stdout);
}

/** A broker with a login, a second port for TLS, and no memory across a restart. */
async function mosquitto() {
  const folder = tempFolder();
  const { path } = folder;
  const [port, tlsPort] = [await freePort(), await freePort()];
  await run("mosquitto_passwd", "-c", "-b", `${path}/logins`, "hub", PASSWORD);
  const certificate = (name, rest) =>
    run(
      "openssl",
      ...`req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=${name}`.split(" "),
      "-keyout",
      `${path}/${name}.key`,
      "-out",
      `${path}/${name}.pem`,
      ...rest,
    );
  await certificate("ca", []);
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((it) => ["-addext", it]);
  await certificate("broker", ["-CA", `${path}/ca.pem`, "-CAkey", `${path}/ca.key`, ...extensions]);
  // Started by root, mosquitto would change to a user that cannot read this folder.
  Deno.writeTextFileSync(
    `${path}/mosquitto.conf`,
    `user root\npassword_file ${path}/logins\nlistener ${port} 127.0.0.1\n` +
      `listener ${tlsPort} 127.0.0.1\ncertfile ${path}/broker.pem\nkeyfile ${path}/broker.key\n`,
  );
  const client = ["-h", "127.0.0.1", "-p", `${port}`, "-u", "hub", "-P", PASSWORD];
  const listens = () =>
    new Promise((resolve) => {
      const socket = connect(port, "127.0.0.1", () => (socket.destroy(), resolve(true)));
      socket.on("error", () => resolve(false));
    });
  let child;
  const it = {
    path,
    port,
    tlsPort,
    login: `url: "mqtt://127.0.0.1:${port}", username: hub, password: ${PASSWORD}`,
    configure: (text) => Deno.writeTextFileSync(`${path}/wattshed.yaml`, text),
    publish: (topic, payload, ...flags) =>
      run("mosquitto_pub", ...client, "-q", "1", "-t", topic, "-m", payload, ...flags),
    read: async (topic) => (await run("mosquitto_sub", ...client, "-t", topic, "-C", "1", "-W", "1")).trim(),
    holds: (topic, payload) => until(`${topic} is ${payload}`, async () => await it.read(topic) === payload),
    async start() {
      const args = ["-c", `${path}/mosquitto.conf`];
      child = new Deno.Command("mosquitto", { args, env: ENV, stdout: "null", stderr: "null" }).spawn();
      await until("mosquitto listens", listens);
    },
    async kill() {
      child?.kill("SIGKILL");
      await child?.status;
      child = undefined;
    },
    [Symbol.asyncDispose]: () => it.kill().finally(folder[Symbol.dispose]),
  };
  await it.start();
  return it;
}

Deno.test("mosquitto: values flow in and out through a restart of the broker, and the will tells of a crash", async () => {
  await using broker = await mosquitto();
  await broker.publish("p1", '{"kw": -9}', "-r");
  broker.configure(`devices:
  p1-meter: { driver: mqtt, ${broker.login}, topic: p1, fields: { grid_w: { path: kw, scale: 1000 } } }
outputs:
  mqtt: { ${broker.login}, every: 1s }`);
  await using hub = await spawnHub(broker.path);
  await until(
    "the old value came",
    async () => (await hub.get("/api/health")).devices["p1-meter"].counts.retained_ignored,
  );
  assert.equal((await hub.get("/api/live")).house.grid_w, null);
  const flows = (kw) =>
    until(`${kw} kW comes back`, async () => {
      await broker.publish("p1", JSON.stringify({ kw }));
      return await broker.read("wattshed/house/grid_w") === `${kw * 1000}`;
    });
  await flows(-2);

  await broker.kill();
  await until("the hub has noticed", async () => (await hub.get("/api/health")).outputs.mqtt.fault);
  await broker.start();
  await flows(1.5);
  const config = JSON.parse(await broker.read("homeassistant/sensor/wattshed/p1-meter-grid_w/config"));
  assert.deepEqual([await broker.read(config.state_topic), await broker.read(config.availability_topic)], [
    "1500",
    "online",
  ]);
  assert.equal(hub.output().match(/ERROR outputs\.mqtt/g).length, 1);
  assert.doesNotMatch(hub.output(), new RegExp(`${PASSWORD}|unexpected`));

  await hub.stop("SIGKILL");
  await broker.holds("wattshed/status", "offline");
});

Deno.test("mosquitto: a retained command is obeyed when it is sent, and not at the next connection", async () => {
  await using broker = await mosquitto();
  await using strip = await simulated(MpowerSimulator.start([3000]));
  broker.configure(`devices:
  heater: { driver: mpower, url: "${strip.url}" }
outputs:
  mqtt: { ${broker.login}, every: 1s, commands: true }`);
  await using first = await spawnHub(broker.path);
  await broker.holds("wattshed/status", "online");
  await broker.publish("wattshed/heater/set", "on", "-r");
  await broker.holds("wattshed/heater/on", "1");
  await (await fetch(`${first.url}/api/plugs/heater`, { method: "PUT", headers: AUTH, body: '{"mode": "off"}' }))
    .text();
  assert.equal((await first.stop("SIGTERM")).code, 0);
  await broker.holds("wattshed/status", "offline");

  await using second = await spawnHub(broker.path);
  await broker.holds("wattshed/status", "online");
  assert.deepEqual((await second.get("/api/health")).outputs.mqtt.counts, { retained_commands: 1 });
  assert.deepEqual([strip.outlets[0].on, await broker.read("wattshed/heater/mode")], [false, "off"]);
});

Deno.test("mosquitto: check reads over TLS, and explains a wrong password or an unknown certificate", async () => {
  await using broker = await mosquitto();
  const device = (name, keys) =>
    `  ${name}: { driver: mqtt, url: "mqtts://127.0.0.1:${broker.tlsPort}", username: hub, ${keys},
      fields: { tank_c: { topic: ${name} } } }\n`;
  broker.configure(
    "devices:\n" + device("good", `password: ${PASSWORD}, ca_file: ca.pem`) +
      device("wrong", "password: not-this-one, ca_file: ca.pem") + device("untrusted", `password: ${PASSWORD}`) +
      device("no-file", "ca_file: missing.pem"),
  );
  let result;
  const checking = cli(["check"], broker.path).then((it) => result = it);
  await until("check ends", async () => (await broker.publish("good", "48.5"), result));
  const { stdout } = await checking;
  assert.match(stdout, /good: connected\. tank_c=48\.5/);
  assert.match(stdout, /wrong: \S+ refused the login/);
  assert.match(stdout, /untrusted: \S+ has a certificate that the hub cannot trust/);
  assert.match(stdout, /no-file: devices\.no-file\.ca_file must be a PEM certificate/);
});

Deno.test("mosquitto: check leaves a running hub connected and online", async () => {
  await using broker = await mosquitto();
  broker.configure(`outputs:\n  mqtt: { ${broker.login}, every: 1m }`);
  await using hub = await spawnHub(broker.path);
  await broker.holds("wattshed/house/problem", "0");
  assert.match((await cli(["check"], broker.path)).stdout, /outputs\.mqtt: \S+ let the hub log in/);
  assert.equal(await broker.read("wattshed/status"), "online");
  assert.deepEqual((await hub.get("/api/health")).outputs.mqtt.counts, {});
});

Deno.test("mosquitto: when the hub is killed, its wills switch off the plugs that it started, and no other", async () => {
  await using broker = await mosquitto();
  const client = await mqtt.connectAsync(`mqtt://127.0.0.1:${broker.port}`, { username: "hub", password: PASSWORD });
  await using _client = { [Symbol.asyncDispose]: () => client.endAsync() };
  await client.subscribeAsync("#");
  const bus = {
    publish: (topic, it, retain) => client.publish(topic, typeof it === "string" ? it : JSON.stringify(it), { retain }),
    listen: (hear) => client.on("message", (topic, payload) => hear(topic, String(payload))),
  };
  const clock = new FakeClock();
  const plugs = {
    rail: new ZigbeeSimulator(bus, clock, 400, "Towel rail"),
    tank: new EsphomeSimulator(bus, clock, 2000, "tank"),
    lamp: new EsphomeSimulator(bus, clock, 40, "lamp"),
  };
  const keys = `${broker.login}, allow_no_timer: true, poll: 1s`;
  broker.configure(`devices:
  rail: { driver: zigbee2mqtt, ${keys}, friendly_name: Towel rail }
  tank: { driver: esphome, ${keys}, node: tank, switch: relay }
  lamp: { driver: esphome, ${keys}, node: lamp, switch: relay }`);
  await using hub = await spawnHub(broker.path);
  const sees = (plug, on) =>
    until(`${plug} is ${on}`, async () => (await hub.get("/api/live")).devices[plug].fields.on === Number(on));
  const order = async (plug, mode, on) => {
    const body = JSON.stringify({ mode });
    await (await fetch(`${hub.url}/api/plugs/${plug}`, { method: "PUT", headers: AUTH, body })).text();
    await sees(plug, on);
  };
  for (const plug of Object.keys(plugs)) await order(plug, "on", true);
  await order("lamp", "off", false);
  await order("lamp", "auto", false);
  const lamp = async () => (await hub.get("/api/plugs")).find(({ name }) => name === "lamp");
  await until("the hub leaves the lamp alone", async () => (await lamp()).wanted === null);
  plugs.lamp.set(true);
  await sees("lamp", true);
  assert.match((await cli(["check"], broker.path)).stdout, /rail: the plug answers.* on=1 power_w=400/);
  const draws = () => Object.values(plugs).map((it) => it.relay.drawW);
  assert.deepEqual(draws(), [400, 2000, 40]);

  await hub.stop("SIGKILL");
  await until("the wills are obeyed", () => !plugs.rail.relay.on && !plugs.tank.relay.on);
  const retained = await Promise.all(["zigbee2mqtt/+/set", "+/switch/relay/command"].map(broker.read));
  assert.deepEqual([retained, draws()], [["", ""], [0, 0, 40]]);
});
