import { FORECASTER, type Forecaster, startForecaster } from "../actors/forecast/forecast.ts";
import { readForecast, writeForecast } from "../db/forecasts.ts";
import { DeviceError } from "../drivers/driver.ts";
import { baseHost } from "./hosts.ts";
import type { Services } from "./services.ts";

/** Starts the forecaster on the hub's database, if a source is configured. */
export function startForecasterIfNeeded(services: Services): Forecaster | undefined {
  const { system, store, recorder, config: { forecast } } = services;
  return forecast && startForecaster({
    system,
    forecast,
    host: baseHost(services, FORECASTER),
    read: () => readForecast(store.db, forecast.identity),
    async write(quarters): Promise<void> {
      const job = (): void => writeForecast(store.db, forecast.identity, quarters);
      if (await recorder.ask("write", job).catch(() => false)) return;
      throw new DeviceError("The hub cannot store it, because its disk is failing.");
    },
  });
}
