// Needs Debian's python3-pymodbus, and the captures.
import assert from "node:assert/strict";
import { DRIVERS } from "../../drivers/registry.ts";
import { freePort } from "../../drivers/wire/listen.ts";
import { json, list } from "../conformance/samples.ts";
import { assertGives, inverterSamples } from "../support/inverter_samples.ts";
import { linkTo } from "../support/inverters.ts";
import { background } from "./background.ts";

// Each capture has a port of its own. Its other registers are 0, but for those that it is to refuse.
const PYMODBUS = `
import asyncio, json, sys
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusSocketFramer

def block(runs, refused):
    words = dict.fromkeys(range(65536), 0)
    for first, run in runs.items():
        words.update(enumerate(run, int(first)))
    return ModbusSparseDataBlock({address: word for address, word in words.items() if address not in refused})

async def main():
    servers = []
    for it in json.load(sys.stdin):
        unit = ModbusSlaveContext(hr=block(it["holding"], []), ir=block(it["input"], it["refused"]), zero_mode=True)
        context = ModbusServerContext(slaves=dict.fromkeys(it["units"], unit), single=False)
        servers.append(ModbusTcpServer(context, ModbusSocketFramer, address=("127.0.0.1", it["port"])))
    tasks = [asyncio.create_task(server.serve_forever()) for server in servers]
    await asyncio.gather(*(server.serving for server in servers))
    print("ready", flush=True)
    await asyncio.gather(*tasks)

asyncio.run(main())
`;

function sunspecSamples() {
  // The GEN24's is a fragment, with no chain to walk.
  return list("sunspec", /^(?!fronius-gen24).*\.json$/).map((name) => {
    const { unit, holding, added, expected } = json(`sunspec/${name}`);
    return { name, driver: "sunspec", unit, holding: { ...holding, ...added }, input: {}, fields: expected };
  });
}

Deno.test("every inverter's capture gives its values when pymodbus serves it", async (t) => {
  const samples = [...inverterSamples().filter(({ fields }) => Object.keys(fields).length > 0), ...sunspecSamples()];
  const served = [];
  for (const { driver, unit, holding, input } of samples) {
    // A SunSpec device is also asked for SMA's own unit, and for a Fronius's meters.
    const units = driver === "sunspec" ? [unit, 3, 200, 240] : [unit];
    served.push({ port: await freePort(), units, holding, input, refused: driver === "sungrow" ? [5213] : [] });
  }
  await using server = background("/usr/bin/python3", ["-c", PYMODBUS], { stdin: "piped", stdout: "piped" });
  await ReadableStream.from([new TextEncoder().encode(JSON.stringify(served))]).pipeTo(server.child.stdin);
  const output = server.child.stdout.getReader();
  assert.match(new TextDecoder().decode((await output.read()).value), /ready/);
  await output.cancel();

  for (const [i, { name, driver, unit, fields }] of samples.entries()) {
    await t.step(name, async () => {
      await using link = linkTo(DRIVERS.get(driver), { listening: served[i] }, { unit });
      await link.check();
      assertGives(link.latest, fields, driver === "sunspec" ? 0.01 : 0);
    });
  }
});
