import { type Instant, MINUTE } from "../../../energy/time.ts";
import { DeviceError, type Host, type Link } from "../../driver.ts";
import { Standstill } from "../../wire/standstill.ts";
import { type Address, HomeWizardClient } from "./client.ts";
import { fieldsOf, type Fitting, isBackwards } from "./fields.ts";
import type { Model } from "./replies.ts";

/** One meter, as the config has it. */
export interface HomeWizardOptions extends Address {
  measures?: Fitting["measures"] | undefined;
  reversed: boolean;
}

/** A router can give the meter's address to an Energy Socket, whose replies look much the same. */
const IDENTITY_LASTS_MS = MINUTE;

/** A smart meter sends a telegram at least every 10 s. */
const FROZEN_AFTER_MS = 2 * MINUTE;

/** Reads a P1 meter or a kWh meter. */
export function connectHomeWizard(options: HomeWizardOptions, host: Host): Link {
  const { clock } = host;
  const key = `devices.${host.name}`;
  const client = new HomeWizardClient(options, host);
  const standstill = new Standstill(clock);
  let identity: { model: Model | undefined; at: Instant } | undefined;

  async function declaredModel(): Promise<Model | undefined> {
    if (!identity || Math.abs(clock.now() - identity.at) >= IDENTITY_LASTS_MS) {
      identity = { model: await client.model(), at: clock.now() };
    }
    return identity.model;
  }

  function fittingOf(model: Model): Fitting {
    const measures = options.measures ?? (model === "P1 meter" ? "grid" : undefined);
    if (measures) return { measures, reversed: options.reversed };
    throw new DeviceError(`a ${model} can be on any circuit. Set ${key}.measures to grid, solar or load.`);
  }

  async function read(): Promise<string> {
    const declared = await declaredModel();
    const measurement = await client.measurement();
    const model = declared ?? (measurement.isPlainlyP1 ? "P1 meter" : undefined);
    if (!model) throw new DeviceError(`it does not say what it is, and its reply is not a P1's. Check ${key}.url.`);
    const fitting = fittingOf(model);

    if (standstill.lastedMs(measurement) > FROZEN_AFTER_MS && measurement.timestamp) {
      throw new DeviceError(
        "the P1 meter answers, but repeats an old telegram. Check its cable, and plug it in again.",
      );
    }
    if (isBackwards(measurement, fitting)) {
      throw new DeviceError(
        `the meter shows ${fitting.measures} flowing backwards, as it has for most of its life. ` +
          `Check ${key}.measures, or set ${key}.reversed to ${!fitting.reversed}.`,
      );
    }
    host.emit(fieldsOf(measurement, model, fitting));
    if (!Number.isFinite(measurement.powerW)) {
      throw new DeviceError(`the ${model} gives no power. Check in the HomeWizard app that it has readings.`);
    }
    return `a ${model}, as a ${fitting.measures} meter.`;
  }

  return {
    async poll(): Promise<void> {
      try {
        await read();
      } catch (error) {
        identity = undefined;
        throw error;
      }
    },
    check: read,
    close: () => client.close(),
  };
}
