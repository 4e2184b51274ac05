import { join } from "node:path";
import { HOUR, type Instant, minuteOf } from "../../energy/time.ts";
import { hubDestination } from "../../hub/importer.ts";
import type { Command } from "../command.ts";
import { consoleLog } from "../process.ts";
import { type RunningHub, runUntilSignal } from "../serve.ts";

const SETTINGS = `http: { host: 127.0.0.1 }
battery: { device: powerwall, capacity: 13.5kWh, max_power: 3kW, reserve: 10%, may_export: true }
dashboard:
  tiles: [{ field: sensors.hot_water_c }, { field: sensors.outside_c }]
`;

/** A time zone in which it is just past noon, so that the demo is sunny at any hour. */
function noonZone(now: Instant): string {
  const behind = Math.floor(now / HOUR) % 24 - 12;
  return `Etc/GMT${behind < 0 ? "" : "+"}${behind}`;
}

export const demo: Command = {
  summary: "Runs the real hub against a simulated house. Your own config and data are not touched.",
  flags: ["port"],
  async run({ flags, environment: { WATTSHED_TOKEN, WATTSHED_PORT } }): Promise<void> {
    // Loaded here, so that a real hub does not carry the simulators.
    const { startDemoHouse } = await import("./house.ts");
    const { demoHistory } = await import("./history.ts");
    const { startDemoPrices } = await import("./prices.ts");
    const { startSteeredLoads } = await import("./steered.ts");
    const log = consoleLog();
    const timeZone = noonZone(log.clock.now());
    const days = demoHistory(minuteOf(log.clock.now()), timeZone);
    const today = days.next().value!;
    const house = await startDemoHouse(log.clock, { stores: today.stores, more: await startSteeredLoads(log.clock) });
    const prices = await startDemoPrices(log.clock, timeZone);
    const dataFolder = await Deno.makeTempDir({ prefix: "wattshed-demo-" });

    async function fill({ hub }: RunningHub): Promise<void> {
      const { write } = hubDestination(hub);
      await write(today);
      await hub.devices.get("shed")!.ask("caughtUp").then(house.callHub);
      for (const day of days) {
        await prices.store(hub, day.frame);
        await write(day);
      }
      log.info("demo", "a year of history is in");
    }

    try {
      const configFile = join(dataFolder, "wattshed.yaml");
      await Deno.writeTextFile(configFile, `timezone: ${timeZone}\n${SETTINGS}${prices.config}${house.config}`);
      const environment = { WATTSHED_TOKEN: WATTSHED_TOKEN ?? "demo", WATTSHED_PORT };
      log.info(
        "demo",
        `every figure is simulated, and nothing is kept. ${WATTSHED_TOKEN ? "" : "The token is demo. "}Ctrl+C stops it`,
      );
      await runUntilSignal({ positionals: [], flags, configFile, dataFolder, environment }, log, { simulate: fill });
    } finally {
      await house.stop();
      await prices.stop();
      await Deno.remove(dataFolder, { recursive: true });
    }
  },
};
