import type { ConfiguredOutput } from "../config/settings.ts";
import type { BaseHost } from "../drivers/driver.ts";
import { messageOf } from "../energy/text/errors.ts";
import type { Bench, Probed } from "./probe.ts";

/** Tries an output's service, and says what that showed or what to fix. Nothing of a running hub's is read or changed. */
export async function probeOutput(
  output: ConfiguredOutput,
  { clock, timeZone }: Pick<Bench, "clock" | "timeZone">,
): Promise<Pick<Probed, "ok" | "report">> {
  if (!output.check) return { ok: true, report: "not checked, since this kind of output has no harmless test." };
  const host: BaseHost = {
    name: output.name,
    clock,
    timeZone,
    count: () => {},
    note: () => {},
    alert: () => {},
    recall: () => undefined,
    remember: () => Promise.resolve(),
  };
  try {
    return { ok: true, report: await output.check(host) };
  } catch (error) {
    return { ok: false, report: messageOf(error) };
  }
}
