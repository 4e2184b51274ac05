import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import dns from "dns-packet";
import * as fc from "fast-check";
import { parse } from "yaml";
import { asYaml } from "../../../cli/discover.ts";
import { checkDevice } from "../../../config/devices.ts";
import { PowerwallSimulator } from "../../../drivers/devices/powerwall/simulator.ts";
import { ShellySimulator } from "../../../drivers/devices/shelly/simulator.ts";
import { parseTarget } from "../../../drivers/discovery/address.ts";
import { discover } from "../../../drivers/discovery/discover.ts";
import { announcementsIn, hostsToTry, mdnsQueries } from "../../../drivers/discovery/mdns.ts";
import { identifyModbus } from "../../../drivers/discovery/modbus.ts";
import { identifySpeedwire } from "../../../drivers/discovery/speedwire.ts";
import { parseStick } from "../../../drivers/discovery/sticks.ts";
import { DRIVERS } from "../../../drivers/registry.ts";
import { freePort } from "../../../drivers/wire/listen.ts";
import {
  SimulatedGivEnergy,
  SimulatedGoodwe,
  SimulatedSolarman,
} from "../../../drivers/wire/modbus/framings/simulated_stick.ts";
import { ModbusSimulator } from "../../../drivers/wire/modbus/simulator.ts";
import { selfSigned } from "../../../drivers/wire/tls/certificate.ts";
import { FakeClock, until } from "../../support/clock.ts";
import { BriskClock, deadPort, HERE, lookAt, PatientClock, site, tcpPeer, udpPeer } from "../../support/discovery.ts";
import { AUTH, simulated, testHub } from "../../support/hub.ts";
import { inverter as tableInverter, linkTo, wordsOf } from "../../support/inverters.ts";
import { hex } from "../../support/modbus.ts";

const SHELLY = { "/shelly": { type: "SHPLG-S", auth: false, mac: "AABBCCDDEEFF" } };
const FRONIUS = { "/solar_api/GetAPIVersion.cgi": { APIVersion: 1, BaseURL: "/solar_api/v1/" } };
const STICK_CALL = "WIFIKIT-214028-READ";
const METER_PACKET =
  "534d4100 0004 02a0 00000001 001c 0010 6069 015d 713fb301 00000001 00010400 00000001 00020400 00000000 00000000";
const TELEGRAM = "/ISK5\\2M550T\r\n\r\n0-0:96.1.1(4B3845)\r\n1-0:1.7.0(00.244*kW)\r\n1-0:2.7.0(00.000*kW)\r\n!\r\n";

const configured = (name, entry) => checkDevice(name, entry, new Map());
const configsOf = ({ found }) => found.map((it) => it.proposal?.config);
const portsOf = (dead, more) => ({ web: [], modbus: [], stickCall: dead.port, stickData: dead.port, ...more });

async function inverter(unit = 1) {
  const bytes = Buffer.alloc(2 * 69);
  for (const [text, word] of [["SunS", 0], ["SolarEdge ", 4], ["SE17K", 20], ["7E0A", 52]]) bytes.write(text, 2 * word);
  const simulator = await simulated(new ModbusSimulator().start());
  for (let i = 0; i < 69; i++) simulator.holdings.set(40_000 + i, bytes.readUInt16BE(2 * i));
  return Object.assign(simulator, { units: [unit], port: simulator.listening.port });
}

Deno.test("an address is read as owners paste it, and one that is not a single device is refused", () => {
  for (
    const [typed, host, port, prefersHttps = false] of [
      [" Plug.lan ", "plug.lan"],
      ["192.168.1.20:1502", "192.168.1.20", 1502],
      ["plug.lan:80", "plug.lan", 80],
      ["http://admin:1234@plug.lan/index.html?a=b:9", "plug.lan"],
      ["https://envoy.local:443/home#auth", "envoy.local", 443, true],
      ["fd00::1", "fd00::1"],
      ["[fd00::1]:502", "fd00::1", 502],
    ]
  ) assert.deepEqual(parseTarget(typed), { host, port, prefersHttps }, typed);
  const refused = ["192.168.1.0/24", "224.0.0.251", "255.255.255.255:48899", "0.0.0.0", "0", "ff02::fb", "a:0"];
  for (const typed of [...refused, "a:70000", "ftp://a", "a b", "a,b", "${A}"]) assert.ok(!parseTarget(typed), typed);
});

Deno.test("each web device is known by its content, with what to do first", async () => {
  const tasmota = "/cm?cmnd=Status%205";
  const version = "/solar_api/GetAPIVersion.cgi";
  const meter = (type) => ({ product_type: type, api_version: "v1", serial: "3c39" });
  for (
    const [path, page, maker, driver, id = null, advice = /^$/] of [
      ["/shelly", { gen: 2, auth_en: true, mac: "AB" }, "Shelly", "shelly", "AB", /password/],
      [tasmota, { StatusNET: { Mac: "AA:BB" } }, "Tasmota", "tasmota", "AA:BB"],
      [tasmota, [401, { WARNING: "Need user=<username>&password=<password>" }], "Tasmota", "tasmota", null, /password/],
      [tasmota, { WARNING: "Enable weblog 2 if response expected" }, "Tasmota", "tasmota", null, /WebLog 2/],
      [version, FRONIUS[version], "Fronius", "fronius"],
      [version, [404, "SolarAPI disabled by customer config"], "Fronius", "fronius", null, /API is off/],
      [version, { APIVersion: 0, BaseURL: "/solar_api/" }, "Fronius", undefined, null, /no power flow/],
      ["/info", "<envoy_info><device><sn>12</sn></device></envoy_info>", "Enphase", "envoy", "12"],
      ["/api", meter("HWE-P1"), "HomeWizard", "homewizard", "3c39"],
      ["/api", meter("HWE-KWH1"), "HomeWizard", "homewizard", "3c39", /measures/],
      ["/api", meter("HWE-WTR"), "HomeWizard", undefined, "3c39", /no driver/],
      ["/api", [403, { error: { id: 202 } }], "HomeWizard", "homewizard", null, /Local API/],
      ["/api", [401, { error: "user:unauthorized" }], "HomeWizard", "homewizard", null, /token/],
      ["/api/status?filter=sse,typ,fwv", { sse: "007", fwv: "056.1" }, "go-e", "goe", "007"],
      ["/mypv_dev.jsn", { device: "AC ELWA 2", sn: "1601" }, "my-PV", "mypv", "1601", /control type/],
    ]
  ) {
    await using device = await site({ [path]: page }, "<html>Any path gets a page</html>");
    const { found: [found, ...others] } = await lookAt(device.port);
    assert.deepEqual([found.maker, found.id, others], [maker, id, []]);
    assert.deepEqual(found.proposal?.config, driver && { driver, url: device.url });
    assert.match(found.advice ?? "", advice);
  }
});

Deno.test("Home Assistant is asked nothing that it would log as a failed login", async () => {
  await using home = await site({ "/manifest.json": { name: "Home Assistant" } });
  assert.deepEqual(configsOf(await lookAt(home.port)), [{ driver: "home-assistant", url: home.url }]);
  assert.deepEqual(home.requests.filter(({ url }) => url.startsWith("/api")), []);
});

Deno.test("a Powerwall is found over HTTPS, by name too, and no login is tried", async () => {
  await using gateway = await simulated(PowerwallSimulator.start());
  const { port } = gateway.listening;
  const discovery = await lookAt(port, { address: `https://localhost:${port}/` });
  assert.deepEqual(configsOf(discovery), [{ driver: "powerwall", host: "localhost", port }]);
  assert.match(discovery.found[0].advice, /customer password/);
  assert.deepEqual([gateway.logins, gateway.requests.filter((it) => !it.startsWith("GET"))], [0, []]);
});

Deno.test("the printed YAML is a config that the hub takes, under a name that is free", async () => {
  await using plug = await simulated(ShellySimulator.start(new FakeClock()));
  const devices = [configured("shelly", { driver: "push" })];
  const printed = parse(asYaml(await lookAt(plug.listening.port, { devices })));
  assert.deepEqual(printed, { devices: { shelly_2: { driver: "shelly", url: plug.url } } });
  configured("shelly_2", printed.devices.shelly_2);
});

Deno.test("what a device says cannot add a key, move the cursor or run on", async () => {
  const model = "SH\x1b[2J\x1b]0;x\x07\u202e\r\nrules: []\u2028a: 1\u0085b: 2\u009b";
  await using plug = await site({ "/shelly": { type: model, auth: false, mac: "A".repeat(50_000) } });
  const discovery = await lookAt(plug.port);
  assert.deepEqual([discovery.found[0].model, discovery.found[0].id], ["SH rules: [] a: 1 b: 2", "A".repeat(64)]);
  assert.deepEqual(parse(asYaml(discovery)), { devices: { shelly: { driver: "shelly", url: plug.url } } });
});

Deno.test("no redirect is followed, no login is answered or provoked twice, and a body that is too long is no device", async () => {
  await using elsewhere = await site(SHELLY);
  await using device = await site({
    "/shelly": [302, "", { location: `${elsewhere.url}/shelly` }],
    "/mypv_dev.jsn": { device: "AC ELWA 2", sn: "1", padding: "x".repeat(100_000) },
  }, [401, "", { "www-authenticate": "Basic" }]);
  await using dead = await deadPort();
  const devices = [configured("heater", { driver: "tasmota", url: device.url, password: "hush" })];
  const ports = portsOf(dead, { web: [[device.port, "http"]] });
  const { found, notes } = await lookAt(0, { address: `http://admin:hush@${HERE}`, devices, ports });
  assert.deepEqual([found, elsewhere.requests], [[], []]);
  const paths = device.requests.map((it) => it.url);
  assert.deepEqual([paths.includes("/mypv_dev.jsn"), paths.filter((it) => it.startsWith("/api"))], [true, ["/api"]]);
  assert.match(notes.join(" "), /wants a login.* Nothing that the hub knows answered/);
  const sent = device.requests.map(({ method, url, headers }) => [method, url, headers]);
  assert.doesNotMatch(JSON.stringify(sent), /hush|authorization|POST/i);
});

Deno.test("a SunSpec inverter is found by reading only, and so is SMA's unit after unit 1 is refused", async () => {
  await using roof = await inverter(126);
  const answer = roof.answer.bind(roof);
  roof.units = [1, 126];
  roof.answer = (request) => roof.received.at(-1).unit === 1 ? { exception: 2 } : answer(request);
  await using dead = await deadPort();
  const { found: [found] } = await lookAt(roof.port, { ports: portsOf(dead, { modbus: [roof.port] }) });
  assert.deepEqual([found.maker, found.model, found.id], ["SolarEdge", "SE17K", "7E0A"]);
  assert.deepEqual(found.proposal.config, { driver: "sunspec", host: HERE, port: roof.port, unit: 126 });
  assert.deepEqual(new Set(roof.received.map((it) => it.function)), new Set([3]));
});

Deno.test("a port that the hub reads is left alone, under its name or its IP address", async () => {
  await using roof = await inverter();
  await using dead = await deadPort();
  const devices = [configured("roof", { driver: "growatt-modbus", host: "localhost", port: roof.port })];
  for (const address of [`${HERE}:${roof.port}`, HERE]) {
    const discovery = await lookAt(0, { address, devices, ports: portsOf(dead, { modbus: [dead.port, roof.port] }) });
    assert.match(asYaml(discovery), /^# A device at .*\n# It is already set up as roof\.$/);
  }
  assert.deepEqual([roof.connections, dead.sockets.length], [0, 0]);
});

Deno.test("with no port, closed ones are skipped, and an inverter that answers in two ways gets a warning", async () => {
  await using page = await site(FRONIUS);
  await using roof = await inverter();
  await using dead = await deadPort();
  const closed = await freePort();
  const web = [[closed, "http"], [closed, "https"], [page.port, "http"]];
  const { found } = await lookAt(0, { address: HERE, ports: portsOf(dead, { web, modbus: [closed, roof.port] }) });
  assert.deepEqual(found.map((it) => it.proposal.name), ["fronius", "sunspec"]);
  for (const { advice } of found) assert.match(advice, /set up only one/);
});

Deno.test("a P1 bridge is found by listening, even if it starts in the middle of a telegram", async () => {
  await using bridge = await tcpPeer((socket) => socket.write(TELEGRAM.slice(30) + TELEGRAM));
  using _silent = await udpPeer(undefined, bridge.port);
  const discovery = await lookAt(bridge.port);
  assert.deepEqual(configsOf(discovery), [{ driver: "p1", host: HERE, port: bridge.port }]);
  assert.deepEqual([discovery.found[0].id, bridge.sockets.at(-1).bytesRead], ["4B3845", 0]);
});

Deno.test("a meter that encrypts is named, with no config", async () => {
  await using bridge = await tcpPeer((socket) => socket.write(hex("db08 5341476700000001 8201f2 30 00000001")));
  using _silent = await udpPeer(undefined, bridge.port);
  assert.match(asYaml(await lookAt(bridge.port)), /^# P1 smart meter at .*\n# It encrypts[^\n]*$/);
});

Deno.test("every family of every maker on Modbus TCP is found, and the config that is proposed reads it", async () => {
  for (const driver of [...DRIVERS.values()].filter((it) => it.maker && it.name !== "givenergy")) {
    for (const family of Object.keys(driver.maker.families)) {
      await using device = await tableInverter(driver, family);
      device.show({ solar_w: 1230 });
      // Other units get the exception of a gateway, which spares this test the waits.
      const [ownUnits, own] = [device.units, device.answer.bind(device)];
      device.units = Array.from({ length: 256 }, (_, unit) => unit);
      device.answer = (request) => ownUnits.includes(device.received.at(-1).unit) ? own(request) : { exception: 11 };
      const { config: { driver: name, ...keys } } = await identifyModbus(
        { host: HERE, ...device.listening },
        new PatientClock(),
      );
      assert.equal(name, driver.name, family);
      await using link = linkTo(driver, device, keys);
      assert.equal((await link.read()).solar_w, 1230, `${name} ${family}`);
      assert.ok(device.received.every((request) => !request.values));
    }
  }
});

Deno.test("an inverter is found behind its stick, with the framing to use", async () => {
  for (
    const [Stick, name, family, hint, keys] of [
      [SimulatedSolarman, "deye", "string", { framing: "solarman-v5", loggerSerial: "2900000001" }, {
        logger_serial: 2900000001,
        unit: 1,
      }],
      [SimulatedGoodwe, "goodwe", "hybrid", { framing: "goodwe-udp" }, { unit: 247 }],
      [SimulatedGivEnergy, "givenergy", "hybrid", {}, { framing: "givenergy", unit: 17 }],
    ]
  ) {
    await using device = await tableInverter(DRIVERS.get(name), family);
    await using stick = await simulated(new Stick(device).start());
    const { port } = stick.listening;
    const clock = new BriskClock();
    let found;
    identifyModbus({ host: HERE, port }, clock, hint).then((it) => found = it);
    await until("it is found", () => (stick.heard.at(-1)?.[0] === 0 && clock.stride(3000), found));
    assert.deepEqual(found.config, { driver: name, host: HERE, port, framing: hint.framing, ...keys });
  }
});

Deno.test("an unknown model is named with no config, and a Growatt's on switch is not taken for a Deye's type", async () => {
  const everyUnit = Array.from({ length: 256 }, (_, unit) => unit);
  const foxess = DRIVERS.get("foxess");
  await using stranger = await tableInverter(foxess, "h1", { holding: { 30000: wordsOf("KH10.5", 15) } });
  await using growatt = await simulated(new ModbusSimulator().start());
  for (let address = 0; address < 45; address++) growatt.holdings.set(address, [3, 0, 0, 100][address] ?? 0);
  stranger.units = growatt.units = everyUnit;
  const at = (device) => identifyModbus({ host: HERE, ...device.listening }, new BriskClock());
  assert.deepEqual(await at(stranger), {
    maker: "Modbus device",
    model: "KH10.5",
    advice: "The hub has no register map for it.",
  });
  assert.equal(await at(growatt), undefined);
});

Deno.test("a GoodWe stick is named from its own reply", async () => {
  const payload = Buffer.alloc(76, " ");
  payload.write("GW5048D-ES", 5);
  payload.write("95048ESU000W0000", 31);
  const reply = Buffer.concat([hex("AA55 7FC0 0182 4C"), payload, hex("0000")]);
  await using tcp = await tcpPeer((socket) => socket.destroy());
  using _stick = await udpPeer((bytes) => bytes.equals(hex("AA55C07F0102000241")) ? [reply] : [], tcp.port);
  const { found: [{ maker, model, id }] } = await lookAt(tcp.port);
  assert.deepEqual([maker, model, id], ["GoodWe", "GW5048D-ES", "95048ESU000W0000"]);
});

Deno.test("a stick's settings port is sent the call and nothing else", async () => {
  using stick = await udpPeer(() => [`${HERE},ACCF23000001,2712345678`]);
  await using dead = await deadPort();
  const { found: [{ maker, id }] } = await lookAt(stick.port, { ports: portsOf(dead, { stickCall: stick.port }) });
  assert.deepEqual([maker, id, stick.heard.map(String)], ["Solarman", "2712345678", [STICK_CALL]]);
});

Deno.test("a search of ports that hang stops after a minute, and says so", async () => {
  await using silent = await tcpPeer(() => {});
  await using dead = await deadPort();
  const clock = new BriskClock();
  const ports = portsOf(dead, { web: Array.from({ length: 50 }, () => [silent.port, "http"]) });
  const searching = lookAt(0, { address: HERE, clock, ports });
  for (let tries = 1; tries <= 60 / 3; tries++) {
    await until("the request arrives", () => silent.sockets.length === tries);
    await clock.advance(3000);
  }
  assert.match((await searching).notes[0], /stopped after 60 s/);
  assert.equal(silent.sockets.length, 20);
});

const response = (answers, additionals = []) => dns.encode({ type: "response", answers, additionals });

/** A device's records. Its type is in capitals, which must not matter. */
function records(type, instance, port, text = []) {
  const name = `${instance}.${type}._tcp.local`;
  return [
    { type: "PTR", name: `${type}._tcp.local`.toUpperCase(), data: name },
    { type: "SRV", name, data: { target: `${instance}.local`, port } },
    { type: "TXT", name, data: text },
    { type: "A", name: `${instance}.local`, data: HERE },
  ];
}

/** Searches a network whose every member is on loopback. Its mDNS gives each record only when asked for it. */
async function searchNetwork({ announced = [], unasked = [], sticks = [], sma = [], meter, devices = [], web = [] }) {
  const meters = { port: await freePort(), group: undefined };
  using mdns = await udpPeer((bytes) => {
    if (unasked.length > 0) return unasked.splice(0);
    const [{ type, name }] = dns.decode(bytes).questions;
    return announced.filter((it) => it.type === type && it.name.toLowerCase() === name.toLowerCase())
      .map((it) => response([it]));
  });
  using stick = await udpPeer(() => sticks);
  using speedwire = await udpPeer(() => {
    if (meter) speedwire.socket.send(meter, meters.port, HERE);
    return sma;
  });
  await using dead = await deadPort();
  const destinations = { from: HERE, mdns, sticks: stick, speedwire, meters };
  const discovery = await discover({
    destinations,
    devices,
    clock: new BriskClock(),
    ports: portsOf(dead, { web }),
  });
  return { ...discovery, sentToSticks: stick.heard.map(String), sentToSma: speedwire.heard, dead };
}

Deno.test("what announces itself is confirmed by its fingerprint, and a printer is not asked", async () => {
  await using plug = await site(SHELLY);
  await using printer = await site({});
  await using charger = await deadPort();
  await using roof = await inverter(7);
  const discovery = await searchNetwork({
    announced: [
      ...records("_shelly", "shellyplug-1", plug.port),
      ...records("_http", "shellyplug-1", plug.port),
      ...records("_http", "printer", printer.port),
      ...records("_go-e_go-eCharger", "go-eCharger_1", charger.port),
      ...records("_solaredge-modbus", "se", roof.port, ["MODBUS_ID=7"]),
    ],
  });
  assert.deepEqual(configsOf(discovery), [
    { driver: "sunspec", host: HERE, port: roof.port, unit: 7 },
    { driver: "shelly", url: plug.url },
  ]);
  assert.deepEqual([plug.requests.length, printer.requests.length], [1, 0]);
  assert.match(discovery.notes.join(), /announces itself as go-e, but does not answer as one/);
});

Deno.test("a device that announces its HTTP port, and answers only over HTTPS, is found there", async () => {
  await using plug = await simulated(ShellySimulator.start(new FakeClock()));
  await using stack = new AsyncDisposableStack();
  const secure = stack.adopt(await plug.listenSecurely(selfSigned("shelly")), (it) => it.close());
  plug.redirectsTo = `https://${HERE}:${secure.port}`;
  const { port } = plug.listening;
  const web = [[port, "http"], [secure.port, "https"]];
  const discovery = await searchNetwork({ announced: records("_shelly", "shellyplug-1", port), web });
  assert.deepEqual(configsOf(discovery), [{ driver: "shelly", url: plug.redirectsTo }]);
});

Deno.test("an announced inverter that the hub reads is left alone", async () => {
  await using roof = await inverter();
  const devices = [configured("roof", { driver: "growatt-modbus", host: HERE, port: roof.port })];
  const { found } = await searchNetwork({ announced: records("_solaredge-modbus", "se", roof.port), devices });
  assert.deepEqual([found.map((it) => it.set_up_as), roof.connections], [[["roof"]], 0]);
});

Deno.test("of a flood of announcements, only 64 are followed", async () => {
  await using stack = new AsyncDisposableStack();
  const plugs = await Promise.all(Array.from({ length: 66 }, async () => stack.use(await site(SHELLY))));
  const { found, notes } = await searchNetwork({
    unasked: [response(plugs.flatMap(({ port }) => records("_shelly", `s${port}`, port).slice(0, 2)))],
  });
  assert.deepEqual([found.length, plugs.filter((it) => it.requests.length > 0).length], [64, 64]);
  assert.match(notes[0], /Only 64 of the 66/);
});

Deno.test("a stick and an SMA meter are found by their beacons", async () => {
  const { found, sentToSticks, sentToSma } = await searchNetwork({
    sticks: [`${HERE},ACCF23000001,2712345678`],
    sma: [hex("534d4100 0004 02a0 00000001 0002 0000 0001")],
    meter: hex(
      METER_PACKET,
    ),
  });
  assert.deepEqual(found.map(({ maker, id }) => [maker, id]), [["SMA", "1900000001"], ["Solarman", "2712345678"]]);
  assert.deepEqual(found[0].proposal.config, { driver: "sma-meter", meter_serial: 0x713fb301 });
  assert.deepEqual(new Set(sentToSticks), new Set([STICK_CALL]));
  assert.deepEqual(sentToSma[0], hex("534d4100 0004 02a0 ffffffff 0000 0020 0000 0000"));
});

Deno.test("an SMA inverter's Modbus is not tried unasked, and a meter that is set up keeps its port", async () => {
  const devices = [{ name: "mains", driver: { name: "sma-meter" }, options: {} }];
  const { found, notes, dead } = await searchNetwork({ sma: [hex("534d4100 0004 02a0 00000001")], devices });
  assert.match(found[0].advice, /search with its address/);
  assert.match(notes[0], /already set up as mains/);
  assert.deepEqual([found[0].proposal, dead.sockets], [null, []]);
});

Deno.test("an LED controller on the sticks' port is no finding, and finding nothing says to give an address", async () => {
  const { found, notes } = await searchNetwork({ sticks: [`${HERE},ACCF23000001,AK001-ZJ200`], sma: ["noise"] });
  assert.deepEqual(found, []);
  assert.match(notes.join(), /normal.* search with its address/);
});

Deno.test("an announcement leads to its sender first, and never out of the home network or into this machine", () => {
  const [device, router] = ["192.168.1.20", "192.168.1.1"];
  for (
    const [sender, announced, hosts] of [
      [device, ["10.0.0.5", device], [device]],
      [device, ["169.254.120.1"], [device]],
      [device, ["203.0.113.9", HERE, "0.0.0.0", "224.0.0.251"], [device]],
      [router, [device, "192.168.1.21"], [router, device]],
      ["169.254.120.1", ["169.254.120.1", device], [device]],
      ["203.0.113.9", [device], []],
      [HERE, [device], [HERE]],
    ]
  ) assert.deepEqual(hostsToTry(sender, announced), hosts);

  const [pointer, ...more] = records("_enphase-envoy", "envoy", 80);
  const bytes = response([pointer], [...more, { type: "AAAA", name: "envoy.local", data: "fd00::1" }]);
  assert.deepEqual(announcementsIn([{ sender: device, bytes }]).map((it) => [it.hosts, it.port]), [[[device], 80]]);
});

Deno.test("random and mutated packets throw nothing, and lead nowhere but to their sender", () => {
  const good = [
    response(records("_solaredge-modbus", "se", 1502, ["MODBUS_ID=7"])),
    Buffer.from(`${HERE},ACCF23000001,2712345678`),
    hex(METER_PACKET),
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  const mutated = fc.tuple(fc.constantFrom(...good), edits, fc.nat(400)).map(([packet, changes, length]) => {
    const bytes = Buffer.from(packet);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    return bytes.subarray(0, length);
  });
  const property = fc.property(fc.oneof(mutated, fc.uint8Array().map(Buffer.from)), (bytes) => {
    const heard = [{ sender: HERE, bytes }];
    mdnsQueries(heard);
    for (const { hosts } of announcementsIn(heard)) assert.match(hosts.join(), /^127\.0\.0\.1(,127\.[\d.]+)?$/);
    assert.match(parseStick(bytes)?.serial ?? "0", /^\d{1,10}$/);
    assert.ok(Number.isInteger(identifySpeedwire(bytes)?.config?.meter_serial ?? 0));
  });
  fc.assert(property, { seed: 16, numRuns: 400 });
});

Deno.test("the route needs the token, takes one search at a time, and its proposal can be saved", async () => {
  await using hub = await testHub();
  const post = (body, headers = AUTH) => hub.request("/api/discover", { method: "POST", headers, body });
  const waiting = [];
  await using slow = await tcpPeer((socket) => socket.once("data", () => waiting.push(socket)));
  const body = JSON.stringify({ address: `${HERE}:${slow.port}` });
  assert.equal((await post(body, {})).status, 401);
  for (const bad of ["", "{}", '{"address": "a b"}', '{"address": 1}', '{"adress": "a"}']) {
    const reply = await post(bad);
    assert.deepEqual([reply.status, /address/.test(await reply.text())], [400, true], bad);
  }

  const first = post(body);
  await until("the request arrives", () => waiting.length > 0);
  assert.equal((await post(body)).status, 503);
  waiting[0].end(`HTTP/1.0 200 OK\r\n\r\n${JSON.stringify(SHELLY["/shelly"])}`);
  const { found: [{ proposal }] } = await (await first).json();
  assert.equal(proposal.name, "shelly");

  await using plug = await simulated(ShellySimulator.start(hub.clock));
  const search = async () => (await (await post(JSON.stringify({ address: plug.url }))).json()).found[0];
  assert.equal((await hub.put("/api/devices/heater", (await search()).proposal.config)).status, 200);
  const { maker, set_up_as: names, proposal: again } = await search();
  assert.deepEqual([maker, names, again], ["Shelly", ["heater"], null]);
});
