import { outputLogName } from "../actors/output.ts";
import { secretsOf } from "../config/settings.ts";
import { warningsOf } from "../config/warnings.ts";
import { keyWarning } from "../drivers/devices/emoncms/key.ts";
import { probe } from "../hub/probe.ts";
import { probeOutput } from "../hub/probe_output.ts";
import { probePrices } from "../hub/probe_prices.ts";
import { type Command, configOf } from "./command.ts";
import { benchFor } from "./direct.ts";
import { consoleLog } from "./process.ts";

export const check: Command = {
  summary:
    "Validates the config, reads every device once and tries every output and price source. It switches and stores nothing.",
  async run(invocation): Promise<void> {
    const config = configOf(invocation);
    const log = consoleLog();
    log.hide(secretsOf(config));
    console.log(`${invocation.configFile} is valid. Days follow ${config.timeZone}.`);

    const bench = benchFor(invocation, config);
    const reads = [...config.devices].map(async ([name, device]) => ({ name, ...await probe(device, bench) }));
    const tries = [...config.outputs].map(async ([name, output]) => ({
      name: outputLogName(name),
      ...await probeOutput(output, bench),
    }));
    const feeds = config.tariff?.feeds ?? [];
    const asks = feeds.map(async (feed) => ({ name: feed.key, ...await probePrices(feed, bench) }));
    const [devices, services] = await Promise.all([Promise.all(reads), Promise.all([...tries, ...asks])]);
    for (const { name, report } of [...devices, ...services]) console.log(log.clean(`${name}: ${report}`));
    for (const { key, warnings } of feeds) warnings.forEach((warning) => console.log(`${key}: ${warning}`));
    for (const warning of warningsOf(config)) console.log(`rules: ${warning}`);
    for (const warning of config.forecast?.warnings ?? []) console.log(`forecast: ${warning}`);
    for (const { name, posted } of config.devices.values()) {
      const warning = posted?.emoncms && keyWarning(name, posted.key);
      if (warning) console.log(`${name}: ${warning}`);
    }
    const failures = [...failureOf("read", devices), ...failureOf("use", services)];
    if (failures.length > 0) throw new Error(failures.join(" "));
  },
};

/** A sentence that names those that failed, if any did. */
function failureOf(verb: string, results: readonly { name: string; ok: boolean }[]): string[] {
  const failed = results.filter(({ ok }) => !ok).map(({ name }) => name);
  return failed.length > 0 ? [`Could not ${verb} ${failed.join(", ")}.`] : [];
}
