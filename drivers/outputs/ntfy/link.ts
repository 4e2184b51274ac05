import { MINUTE } from "../../../energy/time.ts";
import type { OutputHost, OutputLink } from "../../output.ts";
import { type Alert, noticeOf } from "./notices.ts";
import { publish, type Topic } from "./topic.ts";

/** A fault's end is told once it has stayed away this long. A plug on weak Wi-Fi then rings the phone only once. */
const STAYS_AWAY_MS = 5 * MINUTE;

/** Tells of each fault at once, and of its end when that has lasted. */
export function connectNtfy(topic: Topic, host: OutputHost): OutputLink {
  /** By whose fault it was. */
  const untoldEnds = new Map<string, Alert>();

  async function hear(alert: Alert): Promise<void> {
    if (!alert.active) return void untoldEnds.set(alert.who, alert);
    const end = untoldEnds.get(alert.who);
    const hasComeBack = end !== undefined && alert.time - end.time < STAYS_AWAY_MS;
    if (!hasComeBack) await publish(topic, noticeOf(alert, host), host);
    untoldEnds.delete(alert.who);
  }

  /** A fault may be back while its alert still waits out an outage. */
  function hasLasted({ who, time }: Alert): boolean {
    return Math.abs(host.clock.now() - time) >= STAYS_AWAY_MS && !host.faults().some((fault) => fault.who === who);
  }

  return {
    async send(events): Promise<void> {
      for (const event of events) if (event.kind === "alert") await hear(event);
    },
    async tick(): Promise<"more" | void> {
      const end = [...untoldEnds.values()].find(hasLasted);
      if (!end) return;
      await publish(topic, noticeOf(end, host), host);
      untoldEnds.delete(end.who);
      return "more";
    },
  };
}
