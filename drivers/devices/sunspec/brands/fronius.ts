// Fronius: the meter is a unit of its own, and a GEN24 shows its battery as two modules of model 160.
import { tidy } from "../../../../energy/fields.ts";
import type { Values } from "../../../driver.ts";
import { froniusOffer } from "../control/fronius.ts";
import { type Module, solarOf } from "../inputs.ts";
import type { Brand, DcSide } from "./brand.ts";
import { standard } from "./standard.ts";

/** Where model 160 is on a GEN24, with the float map and with "int + SF". Only a file with no chain needs this. */
export const GEN24_MODULES_ADDRESSES = [40263, 40253];

/** Fronius's ways. */
export const fronius: Brand = {
  ...standard,
  // A GEN24's, then a Datamanager's.
  meterUnits: [200, 240],
  inputsModel: 160,
  commands: { offer: froniusOffer },
  advice: "Check that its web page shows the battery as connected. For a Symo Hybrid, use the driver fronius.",

  dcSide({ storage, modules }): DcSide {
    const values = gen24Values(modules);
    const hasUsedBattery = values.battery_charge_total_wh !== undefined || Boolean(values.battery_w);
    return { batteries: storage || hasUsedBattery ? 1 : 0, values: { ...values, battery_pct: storage?.pct } };
  },
};

/** The solar and battery fields of a GEN24. Without a module named for the battery, any module may be the battery. */
export function gen24Values(modules: readonly (Module | undefined)[]): Values {
  const charge = modules.find((module) => roleOf(module) === "charge");
  const discharge = modules.find((module) => roleOf(module) === "discharge");
  if (!charge && !discharge) return {};

  const chargeW = charge?.powerW;
  const dischargeW = discharge?.powerW;
  return {
    ...solarOf(modules.filter((module) => roleOf(module) === "panels")),
    battery_w: chargeW === undefined || dischargeW === undefined ? undefined : tidy(dischargeW - chargeW),
    battery_charge_total_wh: charge?.totalWh,
    battery_discharge_total_wh: discharge?.totalWh,
  };
}

/** The number of trackers varies, so only the names tell: `MPPT 1`, `StCha 3`, `StDisCha 4`. */
function roleOf(module: Module | undefined): "panels" | "charge" | "discharge" {
  const name = module?.name ?? "";
  if (/discha/i.test(name)) return "discharge";
  return /cha/i.test(name) ? "charge" : "panels";
}
