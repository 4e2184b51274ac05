import type { ConfiguredOutput } from "../config/settings.ts";
import type { BaseHost } from "../drivers/driver.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Bench, Probed } from "./probe.ts";

/** Tries an output's service, and says what that showed or what to fix. Nothing of a running hub's is read or changed. */
export async function probeOutput(
  output: ConfiguredOutput,
  bench: Pick<Bench, "clock" | "timeZone">,
): Promise<Pick<Probed, "ok" | "report">> {
  if (!output.check) return { ok: true, report: "not checked, since this kind of output has no harmless test." };
  try {
    return { ok: true, report: await output.check(forgetfulHost(output.name, bench)) };
  } catch (error) {
    return { ok: false, report: messageOf(error) };
  }
}

/** A host that tells and keeps nothing. */
export function forgetfulHost(name: string, { clock, timeZone }: Pick<Bench, "clock" | "timeZone">): BaseHost {
  return {
    name,
    clock,
    timeZone,
    count: () => {},
    note: () => {},
    alert: () => {},
    recall: () => undefined,
    remember: () => Promise.resolve(),
  };
}
