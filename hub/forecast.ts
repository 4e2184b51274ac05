import { type Forecaster, startForecaster } from "../actors/forecast/forecast.ts";
import type { ConfiguredForecast } from "../config/forecast.ts";
import { readForecast, writeForecast } from "../db/forecasts.ts";
import { type BaseHost, DeviceError } from "../drivers/driver.ts";
import type { Services } from "./services.ts";

/** Starts the forecaster on the hub's database, if a source is configured. */
export function startForecasterFromStore(
  { system, store, recorder }: Services,
  forecast: ConfiguredForecast | undefined,
  host: BaseHost,
): Forecaster | undefined {
  return forecast && startForecaster({
    system,
    forecast,
    host,
    read: () => readForecast(store.db, forecast.identity),
    async write(quarters): Promise<void> {
      const job = (): void => writeForecast(store.db, forecast.identity, quarters);
      if (await recorder.ask("write", job).catch(() => false)) return;
      throw new DeviceError("The hub cannot store it, because its disk is failing.");
    },
  });
}
