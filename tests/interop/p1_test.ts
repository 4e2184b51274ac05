// Needs Debian's socat.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dsmr5Telegram, startP1Bridge } from "../../drivers/devices/p1/simulator.ts";
import { until } from "../support/clock.ts";
import { tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";

Deno.test("the hub reads telegrams from a serial port, writes nothing to it, and stops while it is silent", async () => {
  using folder = tempFolder();
  const serial = `${folder.path}/tty`;
  const meter = await startP1Bridge();
  // The pseudo-terminal is left cooked, where it would echo and change the line ends, so the hub has to set it up.
  const socat = new Deno.Command("socat", { args: [`pty,link=${serial}`, `tcp:127.0.0.1:${meter.port}`] }).spawn();
  try {
    await until("socat has made the port", () => existsSync(serial) && meter.clients.length > 0);
    Deno.writeTextFileSync(`${folder.path}/wattshed.yaml`, `devices: { it: { driver: p1, serial: "${serial}" } }`);
    await using hub = await spawnHub(folder.path, ["serve", "--host", "127.0.0.1"], {}, ":serial");
    const shows = (gridW) =>
      until(`grid_w is ${gridW}`, async () => {
        meter.send(dsmr5Telegram(gridW, Date.now()));
        return (await hub.get("/api/live")).devices.it.fields.grid_w === gridW;
      });

    await shows(-1500);
    const echoedBeforeSetUp = meter.clients[0].bytesRead;
    await shows(250);
    assert.equal(meter.clients[0].bytesRead, echoedBeforeSetUp);
    assert.equal((await hub.stop("SIGTERM")).code, 0);
  } finally {
    socat.kill();
    await socat.status;
    await meter.close();
  }
});
