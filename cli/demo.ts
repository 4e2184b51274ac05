import { join } from "node:path";
import type { Command } from "./command.ts";
import { startDemoHouse } from "./demo_house.ts";
import { consoleLog } from "./process.ts";
import { runUntilSignal } from "./serve.ts";

export const demo: Command = {
  summary: "Runs the real hub against a simulated house. Your own config and data are not touched.",
  flags: ["port"],
  async run({ flags, environment: { WATTSHED_TOKEN, WATTSHED_PORT } }): Promise<void> {
    const log = consoleLog();
    const house = await startDemoHouse(log.clock);
    const dataFolder = await Deno.makeTempDir({ prefix: "wattshed-demo-" });
    try {
      const configFile = join(dataFolder, "wattshed.yaml");
      await Deno.writeTextFile(configFile, house.config);
      log.info("demo", "every figure is simulated, and nothing is kept. Press Ctrl+C to stop");
      const environment = { WATTSHED_TOKEN, WATTSHED_PORT };
      await runUntilSignal({ positionals: [], flags, configFile, dataFolder, environment }, log, true);
    } finally {
      await house.stop();
      await Deno.remove(dataFolder, { recursive: true });
    }
  },
};
