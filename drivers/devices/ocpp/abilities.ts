// What a charger says of itself in GetConfiguration, and what the hub changes there.
import { z } from "zod";
import { parseNumber } from "../../../energy/text/text.ts";
import { SECOND } from "../../../energy/time.ts";

/** An ABB accepts measurands that it lacks and then restarts in a loop, so the hub asks for no more than these. */
const MEASURANDS = ["Power.Active.Import", "Energy.Active.Import.Register", "Current.Import"];
/** How often the hub asks to be sent them. */
export const SAMPLE_SECONDS = 10;

const configuration = z.object({
  configurationKey: z.array(z.object({ key: z.string(), value: z.coerce.string() }).optional().catch(undefined)),
});

/** What decides how a charger is steered. Undefined is not said. */
export interface Abilities {
  unit: "A" | "W";
  mostPeriods: number | undefined;
  topStackLevel: number | undefined;
  switchesPhases: boolean;
  sampleMs: number | undefined;
  /** The settings that are not yet as the hub wants them. */
  changes: { key: string; value: string }[];
}

/** Reads the result of GetConfiguration. Anything else gives what most chargers can do. */
export function abilitiesIn(result: unknown): Abilities {
  const entries = configuration.safeParse(result).data?.configurationKey ?? [];
  const textOf = (key: string): string =>
    entries.find((it) => it?.key.toLowerCase() === key.toLowerCase())?.value ?? "";
  const listOf = (key: string): string[] => textOf(key).split(",").map((item) => item.trim());

  const units = listOf("ChargingScheduleAllowedChargingRateUnit");
  const sampleSeconds = parseNumber(textOf("MeterValueSampleInterval"));
  const changes = [];
  if (!MEASURANDS.every((it) => listOf("MeterValuesSampledData").includes(it))) {
    changes.push({ key: "MeterValuesSampledData", value: MEASURANDS.join() });
  }
  if (sampleSeconds !== SAMPLE_SECONDS) changes.push({ key: "MeterValueSampleInterval", value: `${SAMPLE_SECONDS}` });
  return {
    // A go-e lists both units and ignores watts.
    unit: units.every((it) => /^(power|w)$/i.test(it)) ? "W" : "A",
    mostPeriods: parseNumber(textOf("ChargingScheduleMaxPeriods")),
    topStackLevel: parseNumber(textOf("ChargeProfileMaxStackLevel")),
    switchesPhases: /^true$/i.test(textOf("ConnectorSwitch3to1PhaseSupported")),
    sampleMs: sampleSeconds ? sampleSeconds * SECOND : undefined,
    changes,
  };
}
