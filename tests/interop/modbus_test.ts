// Needs Debian's mbpoll, socat and python3-pymodbus.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { GrowattModbusSimulator } from "../../drivers/devices/growatt/modbus/simulator.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { until } from "../support/clock.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { keysOf } from "../support/modbus.ts";
import { cli, spawnHub } from "../support/process.ts";
import { background } from "./background.ts";

const SERVE = ["serve", "--host", "127.0.0.1"];

// Input 12-13 is the float -1500, and holding 1-2 is 100,000 with its low word first.
const PYMODBUS = `
import asyncio, sys
from pymodbus.datastore import ModbusSequentialDataBlock as Block, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer

async def main():
    unit = ModbusSlaveContext(ir=Block(12, [0xC4BB, 0x8000]), hr=Block(0, [0xFFCE, 0x86A0, 1]), zero_mode=True)
    framer = ModbusRtuFramer if sys.argv[2] == "rtu" else ModbusSocketFramer
    context = ModbusServerContext(slaves={7: unit}, single=False)
    await ModbusTcpServer(context, framer, address=("127.0.0.1", int(sys.argv[1]))).serve_forever()

asyncio.run(main())
`;

async function mbpoll(port, options, value) {
  const args = [...`-1 -0 -o 10 -p ${port} ${options} 127.0.0.1`.split(" "), ...value ? [value] : []];
  const { stdout, stderr } = await new Deno.Command("mbpoll", { args }).output();
  return new TextDecoder().decode(stdout) + new TextDecoder().decode(stderr);
}

function configure(folder, device) {
  Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, `devices: { it: ${JSON.stringify(device)} }`);
}

async function inverter(framing) {
  const simulator = await simulated(new GrowattModbusSimulator("range3000", framing).start());
  simulator.setPower({ solarW: 2000, gridW: -1000 });
  return simulator;
}

/** A pseudo-terminal whose far end is the simulator. It is left cooked, so the hub has to set it up. */
async function serialPort(path, simulator) {
  const socat = background("socat", [`pty,link=${path}`, `tcp:127.0.0.1:${simulator.listening.port}`]);
  await until("socat has made the port", () => existsSync(path));
  return socat;
}

const shows = (hub, field, value) =>
  until(`${field} is ${value}`, async () => (await hub.get("/api/live")).devices.it.fields[field] === value);

async function readsThroughGateway(hub, simulator, port) {
  await shows(hub, "solar_w", 2000);
  const [hz, meter, type, write, stranger] = await Promise.all([
    mbpoll(port, "-t 3 -r 3025"),
    mbpoll(port, "-t 3:int -B -r 61478"),
    mbpoll(port, "-t 4 -r 43"),
    mbpoll(port, "-t 4 -r 3", "60"),
    mbpoll(port, "-a 9 -t 3 -r 0"),
  ]);
  assert.match(hz, /\[3025\]:\s+5000\n/);
  assert.match(meter, /\[61478\]:\s+-10000\n/);
  assert.match(type, /\[43\]:\s+5100\n/);
  assert.match(write, /Illegal function/);
  assert.match(stranger, /Gateway path unavailable/);
  // Carriage return, XON and XOFF would not pass a port that is not raw.
  simulator.holdings.set(100, 0x0d11).set(101, 0x130a);
  simulator.setPower({ solarW: 2500, gridW: -1500 });
  assert.match(await mbpoll(port, "-t 4:hex -r 100 -c 2"), /0x0D11\n.*0x130A\n/);
  await shows(hub, "grid_w", -1500);
  assert.equal(simulator.connections, 1);
  assert.deepEqual((await hub.get("/api/health")).devices.it.counts, { share_requests: 4, share_refusals: 2 });
}

Deno.test("mbpoll reads through the gateway while the hub polls over TCP", async () => {
  using folder = tempFolder();
  await using simulator = await inverter("tcp");
  const port = await freePort();
  configure(folder, { driver: "growatt-modbus", ...keysOf(simulator, { gap: "50ms", poll: "1s", share: { port } }) });
  await using hub = await spawnHub(folder.path);
  await readsThroughGateway(hub, simulator, port);
  simulator.behaviour = "dark";
  assert.match(await mbpoll(port, "-t 3 -r 3025"), /Target device failed to respond/);
});

Deno.test("the same on a serial port, which may be plugged in again, and whose silence does not hang shutdown", async () => {
  using folder = tempFolder();
  await using simulator = await inverter("rtu");
  const [serial, port] = [`${folder.path}/tty`, await freePort()];
  configure(folder, { driver: "growatt-modbus", serial, gap: "50ms", poll: "1s", share: { port } });
  await using first = await serialPort(serial, simulator);
  await using hub = await spawnHub(folder.path, SERVE, {}, ":serial");
  await readsThroughGateway(hub, simulator, port);

  await first[Symbol.asyncDispose]();
  await until("the port is missed", () => /cannot use .*ENOENT/.test(hub.output()));
  simulator.setPower({ solarW: 900 });
  await using _second = await serialPort(serial, simulator);
  await shows(hub, "solar_w", 900);

  simulator.behaviour = "silent";
  const asked = simulator.received.length;
  await until("a read is waiting", () => simulator.received.length > asked);
  assert.equal((await hub.stop("SIGTERM")).code, 0);
});

Deno.test("inside Deno's sandbox, check says what a serial port needs", async () => {
  using folder = tempFolder();
  await using simulator = await inverter("rtu");
  await using _port = await serialPort(`${folder.path}/tty`, simulator);
  configure(folder, { driver: "growatt-modbus", serial: `${folder.path}/tty` });
  assert.match((await cli(["check"], folder.path)).stdout, /only with --allow-all\. Set WATTSHED_SERIAL=1/);
});

for (const framing of ["tcp", "rtu"]) {
  Deno.test(`the hub reads a pymodbus server, framed as ${framing}`, async () => {
    using folder = tempFolder();
    const port = await freePort();
    await using _server = background("/usr/bin/python3", ["-c", PYMODBUS, String(port), framing]);
    const registers = [
      { field: "grid_w", address: 12, type: "f32" },
      { field: "outside_c", address: 0, function: "holding", type: "s16", scale: 0.1 },
      { field: "grid_import_total_wh", address: 1, function: 3, type: "u32", word_order: "low_first" },
      { field: "absent_v", address: 500 },
    ];
    configure(folder, { driver: "modbus", host: "127.0.0.1", port, framing, unit: 7, poll: "1s", registers });
    await using hub = await spawnHub(folder.path);
    await shows(hub, "grid_w", -1500);
    const { fields } = (await hub.get("/api/live")).devices.it;
    assert.deepEqual(fields, { grid_w: -1500, outside_c: -5, grid_import_total_wh: 100_000 });
    assert.match(hub.output(), /register 500: it does not have those registers/);
  });
}
