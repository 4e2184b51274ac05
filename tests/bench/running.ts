import { systemClock } from "../../actors/runtime/clock.ts";
import { startDemoHouse } from "../../cli/demo/house.ts";
import { BrokerSimulator } from "../../drivers/wire/mqtt/simulator.ts";
import { pause } from "../../energy/time.ts";
import { simulated, tempFolder } from "../support/hub.ts";
import { spawnHub } from "../support/process.ts";
import { simulation } from "../support/simulation.ts";
import { procFigure, report } from "./measure.ts";

/** The real process in real time, with the demo's ten devices read every 5 s and an MQTT meter. */
async function realTime() {
  using folder = tempFolder();
  const house = await startDemoHouse(systemClock, { poll: "5s" });
  await using broker = await simulated(BrokerSimulator.start());
  const mqtt =
    `devices:\n  zigbee: { driver: mqtt, url: "${broker.url}", topic: meter, fields: { fridge_w: power } }\n`;
  Deno.writeTextFileSync(
    `${folder.path}/wattshed.yaml`,
    house.config.replace("devices:\n", mqtt).replace(/, smoothing.* \}/g, " }"),
  );
  await using hub = await spawnHub(folder.path);
  await pause(systemClock, 1000).then(house.callHub);
  const publishing = setInterval(() => broker.publish("meter", JSON.stringify({ power: 80 })), 5000);
  await pause(systemClock, 390_000);
  report("memory of serve after 6.5 minutes: resident", procFigure(hub.pid, "status", "VmRSS") / 1000, "MB");
  report(
    "  of which its own, not mapped from Deno's program file",
    procFigure(hub.pid, "status", "RssAnon") / 1000,
    "MB",
  );
  clearInterval(publishing);
  await hub.stop("SIGTERM");
  await house.stop();
}

/** A whole day, so that switches, pruning and writing the log back all count. The simulators write no file. */
export async function wear() {
  await using it = await simulation({ poll: "5s" });
  await it.stride(60_000);
  const before = procFigure(Deno.pid, "io", "write_bytes");
  for (let i = 0; i < 17_280; i++) await it.stride(5000);
  const { length } = await it.hub.get("/api/fields");
  report(`written in a day, with ${length} columns`, (procFigure(Deno.pid, "io", "write_bytes") - before) / 1e6, "MB");
}

/** The hub and its simulators in this process, in strides of ten minutes. */
async function month() {
  await using it = await simulation();
  for (let day = 1; day <= 30; day++) {
    for (let i = 0; i < 144; i++) await it.stride(600_000);
    it.hub.lines.length = 0;
    for (const { requests, received } of Object.values(it.house.simulators)) (requests ?? received ?? []).length = 0;
    globalThis.gc();
    if (day === 2 || day % 10 === 0) report(`heap on simulated day ${day}`, Deno.memoryUsage().heapUsed / 1e6, "MB");
  }
}

export async function running() {
  await realTime();
  await month();
}
