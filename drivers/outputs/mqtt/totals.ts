// Energy totals for Home Assistant. It takes a fall for a new meter, and books a leap as that hour's use, so history's
// own sums will not do: corrections and imports move them. Each total follows history, but only upwards and gently.
import { isDeepStrictEqual } from "node:util";
import { type Minute, minuteOf } from "../../../energy/time.ts";
import type { OutputHost } from "../../output.ts";

/** The totals of some series of history, such as `house.solar_wh`. */
interface Ledger {
  /** The minutes before this are closed: their energy is in `closedWh`, whatever history says of them later. */
  from: Minute;
  /** The minute in which it was last brought up to date. */
  to: Minute;
  closedWh: Record<string, number>;
  shownWh: Record<string, number>;
}

const KEY = "totals";

/** How long late and corrected minutes still count. */
const OPEN_MINUTES = 24 * 60;

/** After a longer outage or step of the clock, counting starts again from the totals as they stand. */
const LONGEST_BREAK_MINUTES = 7 * 24 * 60;

// In a minute, a total may gain as much as the busiest recent minute had, up to 60 kW, and 3 kW more to catch up.
const RECENT_MINUTES = 15;
const MOST_MINUTE_WH = 1000;
const CATCH_UP_WH = 50;

/** Totals that never fall or jump. A value is on disk before it is shown, so that holds after a crash too. */
export class Totals {
  readonly #host: OutputHost;
  #ledger: Ledger;
  #tried: Minute | undefined;
  #busy = false;

  constructor(host: OutputHost) {
    this.#host = host;
    this.#ledger = host.recall<Ledger>(KEY) ?? startAt(minuteOf(host.clock.now()), {});
  }

  /** Whole watt-hours, by series. */
  get shownWh(): Readonly<Record<string, number>> {
    return this.#ledger.shownWh;
  }

  /** Carries on from a total that the broker holds, if that is higher, as it is after a backup is restored. */
  adopt(series: string, wh: number): void {
    if (wh <= (this.shownWh[series] ?? 0)) return;
    this.#ledger = startAt(minuteOf(this.#host.clock.now()), { ...this.shownWh, [series]: wh });
  }

  /** Brings these series and all earlier ones up to date, at most once a minute. Says whether it did. */
  async update(series: readonly string[]): Promise<boolean> {
    const now = minuteOf(this.#host.clock.now());
    if (now === this.#tried || this.#busy) return false;
    [this.#tried, this.#busy] = [now, true];
    return await this.#update(series, now).finally(() => this.#busy = false);
  }

  async #update(series: readonly string[], now: Minute): Promise<boolean> {
    const before = this.#ledger;
    const ledger = Math.abs(now - before.to) > LONGEST_BREAK_MINUTES ? startAt(now, before.shownWh) : before;
    if (now < ledger.to) return false;
    const next = await this.#advance(ledger, [...new Set([...Object.keys(ledger.shownWh), ...series])], now);
    if (!isDeepStrictEqual(next.shownWh, before.shownWh)) await this.#host.remember(KEY, next);
    // A total that was adopted meanwhile stands.
    if (this.#ledger === before) this.#ledger = next;
    return true;
  }

  async #advance({ from, closedWh, shownWh }: Ledger, names: string[], now: Minute): Promise<Ledger> {
    const { history } = this.#host;
    // Minutes close two at a time, so that those of an outage stay open until the devices' counters have filled them.
    const cut = Math.max(from, Math.min(from + 2, now - OPEN_MINUTES));
    const [open] = await history.read(names, { from, to: now });
    const [closing] = await history.read(names, { from, to: cut });
    const recent = await history.read(names, { from: now - RECENT_MINUTES, to: now }, "1m");
    const next: Ledger = { from: cut, to: now, closedWh: {}, shownWh: {} };
    names.forEach((name, i) => {
      const [closed, shown] = [closedWh[name] ?? 0, shownWh[name] ?? 0];
      const busiestWh = Math.min(Math.max(0, ...recent.map(([, values]) => values[i] ?? 0)), MOST_MINUTE_WH);
      const trueWh = closed + (open![1][i] ?? 0);
      next.closedWh[name] = closed + (closing![1][i] ?? 0);
      next.shownWh[name] = Math.max(shown, Math.round(Math.min(trueWh, shown + busiestWh + CATCH_UP_WH)));
    });
    return next;
  }
}

function startAt(minute: Minute, shownWh: Ledger["shownWh"]): Ledger {
  return { from: minute, to: minute, closedWh: shownWh, shownWh };
}
