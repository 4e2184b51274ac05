import type { Context } from "hono";
import { storeDurably } from "../actors/recorder.ts";
import type { Device } from "../config/settings.ts";
import { BadPost } from "../drivers/driver.ts";
import { parseBody } from "../drivers/posted.ts";
import { messageOf } from "../energy/errors.ts";
import { HOUR, type Instant } from "../energy/time.ts";
import type { Access } from "./access.ts";
import { readText } from "./body.ts";
import type { Env, Hub } from "./hub.ts";
import { Problem } from "./problem.ts";

/** What became of a post. */
export interface Receipt {
  stored: number;
  skipped: string[];
}

/** Takes a post for the first of some devices that its sender may post to. Resolves when the readings are on disk. */
export type Intake = (c: Context<Env>, candidates: readonly [Device, ...Device[]]) => Promise<Receipt>;

export function createIntake({ system, recorder, tally, config }: Hub, access: Access): Intake {
  const { clock, bus, log } = system;
  const warnedAt = new Map<string, Instant>();

  async function take(c: Context<Env>, device: Device): Promise<Receipt> {
    const body = parseBody(await readText(c));
    const { readings, skipped } = device.posted!.read(body, clock.now(), config.timeZone);
    tally.add(device.name, "bad_values", skipped.length);
    if (readings.length === 0) {
      throw new BadPost(
        `The body holds no usable value${
          skipped.length > 0 ? `: ${skipped.slice(0, 5).join(", ")} had to be left out` : ""
        }.`,
      );
    }
    const batch = { device: device.name, readings };
    let refusal: string | undefined;
    try {
      refusal = await storeDurably(recorder, batch);
    } catch (error) {
      // The diverter can still use it. A sketch will never send it again, so the recorder keeps that for later.
      bus.publish("reading", { ...batch, storedByAsking: device.posted!.retries });
      throw error;
    }
    if (refusal) throw new BadPost(refusal);
    await bus.publish("reading", { ...batch, storedByAsking: true });
    return { stored: readings.length, skipped };
  }

  return async (c, candidates) => {
    const allowed = candidates.find((device) => !access.post(c, device));
    const device = allowed ?? candidates[0];
    try {
      if (!allowed) throw access.post(c, device);
      return await take(c, device);
    } catch (error) {
      tally.add(device.name, "refused_posts");
      // Most senders never read the reply, so the log is the only place where their owner can see this.
      if (Math.abs(clock.now() - (warnedAt.get(device.name) ?? -Infinity)) >= HOUR) {
        warnedAt.set(device.name, clock.now());
        log.warn(device.name, `refused a post, and will not say so again for an hour. ${messageOf(error)}`);
      }
      throw error instanceof BadPost ? new Problem(400, error.message) : error;
    }
  };
}
