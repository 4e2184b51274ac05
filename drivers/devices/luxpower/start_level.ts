// On some units of the 12K class, AC charging starts when the battery is below holding register 160, and only then.
import { MINUTE } from "../../../energy/time.ts";
import type { Values } from "../../driver.ts";
import type { Holdings } from "../../settings.ts";
import { block, readMap } from "../../wire/registers.ts";
import { IDLE_W } from "./fields.ts";
import type { Model } from "./models.ts";
import { holdings } from "./registers.ts";
import type { Schedule } from "./schedule.ts";

const START_LEVEL = 160;
const CUTOFF_LEVEL = 105;
const STOP_LEVEL = 67;

/** A charge takes a moment to start or stop at a slot's edge. */
const EDGE_MS = 3 * MINUTE;
/** Charging that the sun falls short of by this much comes from the grid. */
const GRID_CHARGE_W = 500;
/** A battery this close to its stop level may be resting after a charge. */
const NEARLY_FULL_PCT = 5;

/** How the start level defeats the AC charge slots, if it does. A model that is not known for it has to show it. */
export async function startLevelProblem(
  read: Holdings["read"],
  model: Model,
  schedule: Schedule,
  power: Values,
): Promise<string | undefined> {
  if (model.family !== "12k" || !schedule.acChargeIsOn) return undefined;
  const held = readMap(holdings, block(STOP_LEVEL, await read(STOP_LEVEL, 7)));
  const { ac_charge_slots: slots = [], ac_charge_soc_limit_pct: stopPct = 0 } = held;
  if (slots.every(([start, end]) => start === end)) return undefined;
  const [startPct = 0] = await read(START_LEVEL, 1);
  const [cutoffPct = 0] = await read(CUTOFF_LEVEL, 1);
  const { battery_pct: levelPct = NaN, battery_w: batteryW = NaN, solar_w: solarW = NaN } = power;
  const inSlot = [schedule.isInSlot(slots), schedule.isInSlot(slots, EDGE_MS)];
  const command = `\`settings ${schedule.host.name} ac_charge_start_pct`;

  const chargesOutsideSlots = !inSlot.includes(true) && levelPct <= startPct && -batteryW - solarW > GRID_CHARGE_W;
  if (startPct > cutoffPct && (model.chargesByLevel || chargesOutsideSlots)) {
    return `its AC charge start level is ${startPct}%, and below that it may charge from the grid at any hour, ` +
      `whatever the slots say. To prevent that, run ${command} ${cutoffPct}\`.`;
  }
  const hasRoom = levelPct < stopPct - NEARLY_FULL_PCT;
  const idlesInSlot = !inSlot.includes(false) && hasRoom && batteryW > -IDLE_W;
  if (model.chargesByLevel && idlesInSlot && levelPct > startPct) {
    return `it is not charging in its AC charge slot, most likely because the battery is above the start level of ` +
      `${startPct}%. To charge now, run ${command} 90\`, and set it back after the slot.`;
  }
  return undefined;
}
