import { sumKnown } from "../../../../energy/fields.ts";
import { acc32 } from "../points.ts";
import type { Brand, DcSide } from "./brand.ts";

/** A device that is known only by the standard. Each brand starts from this. */
export const standard: Brand = {
  acc32,
  meterSign: 1,
  meterUnits: [],
  inputsModel: 714,
  extras: [],
  advice: "SunSpec does not tell its panels from its battery. Use its maker's driver, or modbus with its registers.",
  mayBeGrid: () => true,
  meterIn: () => undefined,

  dcSide({ storage, ports }): DcSide {
    const hasBattery = storage !== undefined || ports.some((port) => port?.kind === "battery");
    const panelsW = ports.filter((port) => port?.kind === "panels").map((port) => port?.powerW);
    const knowsEveryPort = ports.every((port) => port?.kind !== undefined);
    // The sign of a battery's port is not known, and the panels without the battery would give the house a false load.
    const tellsSolar = knowsEveryPort && storage?.powerW !== undefined;
    return {
      batteries: hasBattery ? 1 : 0,
      values: {
        solar_w: tellsSolar ? sumKnown(panelsW) : undefined,
        battery_w: storage?.powerW,
        battery_pct: storage?.pct,
      },
    };
  },
};
