import type { Context } from "hono";
import { storeDurably } from "../actors/recorder/recorder.ts";
import type { Device } from "../config/devices.ts";
import { BadPost, type Posted } from "../drivers/driver.ts";
import { parsePosted } from "../drivers/wire/posted.ts";
import { messageOf } from "../energy/text/errors.ts";
import { HOUR, type Instant } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import type { Access } from "./access.ts";
import { readText } from "./body.ts";
import type { Env } from "./env.ts";
import { Problem } from "./problem.ts";
import type { Receipt } from "./schemas/meters.ts";

/** Takes a post for the first of some devices that its sender may post to. Resolves when the readings are on disk. */
export type Intake = (c: Context<Env>, candidates: readonly [Device, ...Device[]]) => Promise<Receipt>;

/** Makes the intake for bodies that a device's own driver reads. */
export function createIntake(hub: Hub, access: Access): Intake {
  const refuse = createRefusals(hub);
  return async (c, candidates) => {
    const allowed = candidates.find((device) => !access.post(c, device));
    const device = allowed ?? candidates[0];
    try {
      if (!allowed) throw access.post(c, device);
      const body = parsePosted(await readText(c));
      if (!device.posted) throw new Error(`${device.name} takes no posts`);
      return await storePosted(hub, device, device.posted.read(body, hub.system.clock.now(), hub.config.timeZone));
    } catch (error) {
      refuse(device.name, error);
      // While the hub's clock is wrong, a good time looks bad. The sender must try again, not give up.
      throw error instanceof BadPost ? new Problem(hub.recorder.doubtsClock() ? 503 : 400, error.message) : error;
    }
  };
}

/** Stores and publishes a post's readings. Resolves when they are on disk, and throws a `BadPost` if they never can be. */
export async function storePosted(hub: Hub, device: Device, { readings, skipped }: Posted): Promise<Receipt> {
  const { system: { bus, counts }, recorder } = hub;
  counts.add(device.name, "bad_values", skipped.length);
  if (readings.length === 0) {
    const why = skipped.length > 0 ? `: ${skipped.slice(0, 5).join(", ")} had to be left out` : "";
    throw new BadPost(`The body holds no usable value${why}.`);
  }
  const batch = { device: device.name, readings };
  let refusal: string | undefined;
  try {
    refusal = await storeDurably(recorder, batch);
  } catch (error) {
    // The diverter can still use it. A sketch will never send it again, so the recorder keeps that for later.
    bus.publish("reading", { ...batch, storedByAsking: device.posted?.retries });
    throw error;
  }
  if (refusal) throw new BadPost(refusal);
  await bus.publish("reading", { ...batch, storedByAsking: true });
  return { stored: readings.length, skipped };
}

/** Makes a function that counts a refused post. Most senders never read the reply, so it tells the log too. */
export function createRefusals({ system: { clock, log, counts } }: Hub): (who: string, error: unknown) => void {
  const warnedAt = new Map<string, Instant>();
  return (who, error) => {
    counts.add(who, "refused_posts");
    if (Math.abs(clock.now() - (warnedAt.get(who) ?? -Infinity)) < HOUR) return;
    warnedAt.set(who, clock.now());
    log.warn(who, `refused a post, and will not say so again for an hour. ${messageOf(error)}`);
  };
}
