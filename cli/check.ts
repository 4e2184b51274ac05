import { secretsOf, warningsOf } from "../config/settings.ts";
import { probe } from "../hub/probe.ts";
import { type Command, configOf } from "./command.ts";
import { benchFor } from "./direct.ts";
import { consoleLog } from "./process.ts";

export const check: Command = {
  summary: "Validates the config and reads every device once. It switches nothing.",
  async run(invocation): Promise<void> {
    const config = configOf(invocation);
    const log = consoleLog();
    log.hide(secretsOf(config));
    console.log(`${invocation.configFile} is valid. Days follow ${config.timeZone}.`);

    const bench = benchFor(invocation, config);
    const results = await Promise.all(
      [...config.devices].map(async ([name, device]) => ({ name, ...await probe(device, bench) })),
    );
    for (const { name, report } of results) console.log(log.clean(`${name}: ${report}`));
    for (const warning of warningsOf(config)) console.log(`rules: ${warning}`);
    const failed = results.filter(({ ok }) => !ok).map(({ name }) => name);
    if (failed.length > 0) throw new Error(`Could not read ${failed.join(", ")}.`);
  },
};
