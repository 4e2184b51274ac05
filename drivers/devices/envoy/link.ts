import { type Instant, MINUTE, SECOND } from "../../../energy/time.ts";
import { Asleep, DeviceError, type Host, type Link } from "../../driver.ts";
import { Errand } from "./errand.ts";
import { isNightlyPause } from "./nightly.ts";
import { Reader } from "./reader.ts";
import { type Envoy, Session } from "./session.ts";
import { expiryWarning, tokenAdvice } from "./token.ts";

/** A poll waits this long. What is still under way then goes on, and emits when it ends. */
const LONGEST_WAIT_MS = 18 * SECOND;
const SUMMARY_EVERY_MS = MINUTE;

/** Reads the clamps and batteries at each poll, and the slow summary once a minute if it is needed. */
export function connectEnvoy(envoy: Envoy & { poll: number }, host: Host): Link {
  const { clock } = host;
  const session = new Session(envoy, host);
  const reader = new Reader(session, host, envoy.poll);
  const quickPages = new Errand(clock, () => reader.readQuickPages());
  const summary = new Errand(clock, () => reader.readSummary());
  let summaryAskedAt: Instant = -Infinity;
  let failingSince: Instant | undefined;
  let toldOfSlowness = false;

  function warnOfExpiry(): void {
    const warning = envoy.token && expiryWarning(envoy.token, clock.now());
    host.alert("token", warning && `${warning} ${tokenAdvice(host.name)}`);
  }

  async function read(): Promise<void> {
    const deadline = clock.now() + LONGEST_WAIT_MS;
    await quickPages.runUntil(deadline);
    quickPages.throwIfFailed();
    if (!reader.needsSummary) return;
    if (!summary.isRunning && Math.abs(clock.now() - summaryAskedAt) >= SUMMARY_EVERY_MS) {
      summaryAskedAt = clock.now();
      await summary.runUntil(deadline);
    }
    summary.throwIfFailed();
  }

  return {
    async poll(): Promise<void> {
      warnOfExpiry();
      try {
        await read();
        failingSince = undefined;
      } catch (error) {
        failingSince ??= clock.now();
        const isUsual = error instanceof DeviceError && isNightlyPause(failingSince, clock.now(), host.timeZone);
        throw isUsual
          ? new Asleep(`it pauses for some minutes at about 23:00 each night. For now, ${error.message}`)
          : error;
      }
      if (!toldOfSlowness && (quickPages.isRunning || summary.isRunning)) {
        toldOfSlowness = true;
        host.note("the Envoy is slow to answer. A running hub waits up to 45 s for a page, and takes its values then.");
      }
    },
    close: () => session.close(),
  };
}
