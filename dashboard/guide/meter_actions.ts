// What the meter check changes on the hub.
import type { DeviceKeys } from "../../routes/schemas/devices.ts";
import type { ChangeReply } from "../../routes/schemas/mend.ts";
import type { Sections } from "../../routes/schemas/sections.ts";
import { get, send } from "../api.ts";
import { listAt } from "../settings/draft.ts";

const CONFIRMED_KEY = "wattshed.meter";

/** The fields that change their sign, or their places, when a meter is reversed. */
const TWO_WAY = /\.(grid_w|l\d_w|(grid|phases)_(im|ex)port_.*)$/;

/** History that began this lately is from setting up. Anything older is the owner's to mend. */
const SET_UP_S = 3600;

/** Whether the owner has vouched for the meter that the house now goes by. */
export function isConfirmed(settings: Sections): boolean {
  return listAt(settings, ["house", "grid"]).includes(sessionStorage.getItem(CONFIRMED_KEY));
}

/** Takes back an earlier yes. */
export function withdrawConfirmation(): void {
  sessionStorage.removeItem(CONFIRMED_KEY);
}

/** Makes a meter the house's grid. One of several that add up to the grid stays one of them. */
export async function confirmMeter(meter: string): Promise<void> {
  const settings = await get<Sections>("settings");
  const isGrid = listAt(settings, ["house", "grid"]).includes(meter);
  if (!isGrid) await send("PUT", "settings", { house: { ...settings.house, grid: meter } });
  sessionStorage.setItem(CONFIRMED_KEY, meter);
}

/** Turns a meter round, or back again. */
export async function reverseMeter(meter: string): Promise<void> {
  const device = (await get<DeviceKeys[]>("devices")).find(({ name }) => name === meter);
  const wasReversed = /^(true|yes|on)$/i.test(device?.keys.reversed ?? "");
  await send("PUT", `devices/${meter}`, { reversed: wasReversed ? null : "true" });
}

/**
 * Drops what a new meter stored the wrong way round, and returns whether none is left. Reversing it would not do,
 * since the minute of the change holds readings of both kinds.
 */
export async function dropBackwardMinutes(meter: string, now: number): Promise<boolean> {
  // Without `confirm` this only says what is stored, the last seconds included.
  const { from, fields } = await send<ChangeReply>("POST", "history/forget", { target: meter });
  if (from && Date.parse(from) / 1000 < now - SET_UP_S) return false;
  const target = fields.map(({ name }) => name).filter((name) => TWO_WAY.test(name)).join();
  await send("POST", "history/forget", { target, confirm: true });
  return true;
}
