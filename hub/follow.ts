// Starts and stops the actors that come and go with the config.
import { isDeepStrictEqual } from "node:util";
import { startCaretaker } from "../actors/caretaker.ts";
import { FORECASTER } from "../actors/forecast/forecast.ts";
import { type OutputActor, startOutputActor } from "../actors/output.ts";
import { PLANNER } from "../actors/planner/planner.ts";
import { startPrices } from "../actors/prices/prices.ts";
import type { Config, ConfiguredOutput } from "../config/settings.ts";
import { startForecasterIfNeeded } from "./forecast.ts";
import { baseHost, outputHost } from "./hosts.ts";
import type { Hub } from "./hub.ts";
import { startPlannerIfNeeded } from "./planner.ts";
import { stopOutputs } from "./stop.ts";

/** Matches the running actors to a config that has just been edited. */
export async function followEdit(hub: Hub, before: Config): Promise<void> {
  await followPrices(hub);
  await followForecast(hub, before);
  await followBattery(hub);
  await hub.devices.follow();
  await followOutputs(hub, before);
}

function startPricesIfNeeded(hub: Hub): Hub["prices"] {
  return hub.config.tariff?.feeds.length ? startPrices(hub, ({ key }) => baseHost(hub, key)) : undefined;
}

/** Starts the planner, the prices and the forecaster, as far as the config has them. */
export function startLookingAhead(hub: Hub): void {
  hub.planner = startPlannerIfNeeded(hub);
  hub.prices = startPricesIfNeeded(hub);
  hub.forecaster = startForecasterIfNeeded(hub);
}

async function followForecast(hub: Hub, before: Config): Promise<void> {
  if (hub.config.forecast?.fingerprint === before.forecast?.fingerprint) return;
  await hub.forecaster?.stop();
  hub.system.log.forget(FORECASTER);
  hub.forecaster = startForecasterIfNeeded(hub);
}

async function followBattery(hub: Hub): Promise<void> {
  hub.planner ??= startPlannerIfNeeded(hub);
  if (hub.config.battery) return;
  const { planner } = hub;
  hub.planner = undefined;
  await planner?.stop();
  hub.system.log.forget(PLANNER);
}

/** An actor that is running hears of an edit by itself. */
async function followPrices(hub: Hub): Promise<void> {
  hub.prices ??= startPricesIfNeeded(hub);
  if (hub.config.tariff?.feeds.length) return;
  const { prices } = hub;
  hub.prices = undefined;
  await prices?.stop();
}

/** Starts every output. Any that ran must have been stopped. */
export function startOutputs(hub: Hub): void {
  hub.outputs.clear();
  for (const output of hub.config.outputs.values()) hub.outputs.set(output.name, startOutput(hub, output));
}

/** Starts an output's actor, with what the hub lends to it. */
export function startOutput(hub: Hub, output: ConfiguredOutput): OutputActor {
  return startOutputActor(hub.system, output, outputHost(hub, output.name));
}

/** An output whose keys are as they were goes on, and keeps the events that it has yet to deliver. */
async function followOutputs(hub: Hub, before: Config): Promise<void> {
  const hasChanged = (name: string): boolean =>
    !isDeepStrictEqual(before.outputs.get(name)?.given, hub.config.outputs.get(name)?.given);
  const outdated = [...hub.outputs].filter(([name]) => hasChanged(name));
  await stopOutputs(hub, outdated.map(([, actor]) => actor));
  for (const [name, { who }] of outdated) {
    hub.outputs.delete(name);
    hub.system.log.forget(who);
  }
  for (const [name, output] of hub.config.outputs) {
    if (hasChanged(name)) hub.outputs.set(name, startOutput(hub, output));
  }
}

/** Starts the caretaker anew if the nightly copy has another place or hour. */
export async function followBackup(hub: Hub, before: Config): Promise<void> {
  if (isDeepStrictEqual(hub.config.backup, before.backup) && hub.config.timeZone === before.timeZone) return;
  await hub.caretaker.stop();
  hub.system.log.forget("backup");
  hub.caretaker = startCaretaker(hub);
}
