import { type ConfiguredFeed, currencyProblem } from "../config/price_source.ts";
import type { BaseHost } from "../drivers/driver.ts";
import { dayAround, spanInWords } from "../energy/calendar/calendar.ts";
import { spanAround } from "../energy/calendar/intervals.ts";
import { tidy } from "../energy/fields.ts";
import { messageOf } from "../energy/text/errors.ts";
import { hullOf, MINUTE, minuteOf } from "../energy/time.ts";
import type { Bench, Probed } from "./probe.ts";
import { forgetfulHost } from "./probe_output.ts";

/** Asks a source for today's prices, and says what it gave or what to fix. Nothing is stored. */
export async function probePrices(
  feed: ConfiguredFeed,
  bench: Pick<Bench, "clock" | "timeZone">,
): Promise<Pick<Probed, "ok" | "report">> {
  const host = forgetfulHost(feed.key, bench);
  const now = host.clock.now();
  const from = dayAround(minuteOf(now), host.timeZone).from * MINUTE;
  try {
    const { prices, currency } = await feed.fetch(
      { from, to: Math.min(feed.dueUntil(now), from + feed.longestSpanMs) },
      host,
    );
    const [first, ...others] = prices;
    if (!first) {
      // An earlier tariff may well have been withdrawn.
      return { ok: feed.key.includes("earlier"), report: "the source answers, but has no prices for today." };
    }
    const problem = currencyProblem(feed, currency);
    if (problem) return { ok: false, report: problem };
    const figures = prices.map(({ price }) => tidy(price));
    const range = `${Math.min(...figures)} to ${Math.max(...figures)} ${currency ?? ""}`.trim();
    const when = spanInWords(spanAround(hullOf(first, ...others)), host.timeZone);
    return { ok: true, report: `${range} a kWh before fees, ${when}.${await standingChargeHint(feed, host)}` };
  } catch (error) {
    return { ok: false, report: messageOf(error) };
  }
}

/** It is only a hint, so a failure is not worth reporting. */
async function standingChargeHint(feed: ConfiguredFeed, host: BaseHost): Promise<string> {
  const now = host.clock.now();
  const asked = feed.direction === "import" ? feed.standingCharges?.({ from: now, to: now + MINUTE }, host) : undefined;
  const charge = (await asked?.catch(() => undefined))?.prices[0]?.price;
  return charge
    ? ` The supplier's standing charge is ${tidy(charge)} a day, which counts only as standing_charge.`
    : "";
}
