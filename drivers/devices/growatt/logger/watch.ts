// What silence means. A stick only ever calls the hub, so silence is the one sign of a fault, and of night too.
import { local } from "../../../../energy/calendar/calendar.ts";
import { formatDuration, type Instant, iso, MINUTE, SECOND } from "../../../../energy/time.ts";
import { Asleep, DeviceError, type Host } from "../../../driver.ts";
import { unsupported } from "../families.ts";
import { ENCRYPTED } from "./frames.ts";
import { isMeter, type Roster } from "./roster.ts";

/** A stick's upload interval until its own shows. */
export const USUAL_INTERVAL_MS = 5 * MINUTE;

/** The hub does not know where the sun is. But an inverter that is silent between these local hours is not asleep. */
const DAYLIGHT = { from: 10, to: 14 };
/** Nor is one that fell silent while it made more than this. */
const DUSK_W = 200;
/** A stick pings every 3 minutes. */
const RECENT_MS = 10 * MINUTE;

/** How long a reading counts as live: one lost record does no harm. */
export function freshMsFor(intervalMs: number): number {
  return 2 * intervalMs + 30 * SECOND;
}

/** Something other than a reading. With the first four comes an address, and with the others what was wrong. */
type Sign = "frame" | "noise" | "encrypted" | "refused" | "unread" | "rejected" | "unreadable";

interface Pulse {
  time: Instant;
  solarW: number;
  gapsMs: number[];
}

/** The middle one of the last three gaps, so that neither a night nor a reconnection counts. */
function intervalOf(pulse: Pulse | undefined): number {
  const middle = pulse?.gapsMs.toSorted((a, b) => a - b)[1] ?? USUAL_INTERVAL_MS;
  return Math.min(Math.max(middle, 30 * SECOND), 60 * MINUTE);
}

/** Keeps track of when each unit was last heard, and of whatever might explain a silence. */
export class Watch {
  readonly #pulses = new Map<string, Pulse>();
  readonly #signs = new Map<string, { time: Instant; text: string }>();
  readonly #started: Instant;

  constructor(readonly host: Host, readonly roster: Roster) {
    this.#started = host.clock.now();
  }

  /** Takes note of a live reading, and gives how long it counts as live. */
  heard(id: string, solarW = 0): number {
    const time = this.host.clock.now();
    const last = this.#pulses.get(id);
    const gapsMs = last?.gapsMs ?? Array(3).fill(USUAL_INTERVAL_MS);
    const isRepeat = !last || time - last.time < 5 * SECOND;
    const pulse = { time, solarW, gapsMs: isRepeat ? gapsMs : [...gapsMs.slice(1), time - last.time] };
    this.#pulses.set(id, pulse);
    return freshMsFor(intervalOf(pulse));
  }

  /** Takes note of something that may explain a silence. What is encrypted or unreadable is a fault at once. */
  saw(sign: Sign, text: string): void {
    this.#signs.set(sign, { time: this.host.clock.now(), text });
  }

  /** A line on each unit that has been read. */
  summary(): string[] {
    return [...this.#pulses].map(([id, pulse]) => {
      const [ago, every] = [this.host.clock.now() - pulse.time, intervalOf(pulse)]
        .map((ms) => formatDuration(Math.round(ms / SECOND) * SECOND));
      return `${this.roster.describe(id)} was read ${ago} ago, and is expected every ${every}`;
    });
  }

  /** Gives the error that stands for the whole device, if any. While some units work, the others get alerts. */
  judge(): DeviceError | undefined {
    const ids = [...this.roster.units.keys()];
    const silent = ids.filter((id) => this.#isOverdue(id));
    const dark = silent.filter((id) => this.#isDark(id));
    // A meter is mostly read through an inverter, and goes dark with it.
    const lost = silent.filter((id) => !dark.includes(id) && !(isMeter(id) && dark.length > 0));
    const working = ids.some((id) => this.#pulses.has(id) && !silent.includes(id));
    const sealed = this.#recent("encrypted");
    const encrypted = sealed && `the stick at ${sealed} ${ENCRYPTED}`;
    const unreadable = this.#recent("unreadable");

    this.host.alert("encrypted", working ? encrypted : undefined);
    this.host.alert("unreadable", working ? unreadable : undefined);
    for (const id of ids) {
      const reason = unsupported(this.roster.units.get(id)?.typeCode);
      const advice = reason
        ? `It ${reason}`
        : "Check its stick. If it is gone for good, list the others under serials.";
      this.host.alert(id, working && lost.includes(id) ? `${this.#silence(id)} ${advice}` : undefined);
    }
    const hopeless = encrypted ?? unreadable;
    if (!working && hopeless) return new DeviceError(hopeless);
    if (!working && (lost.length > 0 || (ids.length === 0 && this.#isOverdue()))) {
      return new DeviceError(`${this.#silence(lost[0])} ${this.#cause()}`);
    }
    const allDark = dark.length > 0 && ids.every((id) => isMeter(id) || dark.includes(id));
    return allDark ? new Asleep("the inverter has gone dark, as it does at night.") : undefined;
  }

  #since(id = ""): Instant {
    return this.#pulses.get(id)?.time ?? this.#started;
  }

  #isOverdue(id = ""): boolean {
    const patienceMs = Math.max(freshMsFor(intervalOf(this.#pulses.get(id))), 5 * MINUTE);
    return this.host.clock.now() - this.#since(id) > patienceMs;
  }

  #isDark(id: string): boolean {
    if (!this.roster.units.get(id)!.sleeps || (this.#pulses.get(id)?.solarW ?? 0) > DUSK_W) return false;
    const since = local(this.#since(id), this.host.timeZone);
    const day = since.add({ days: since.hour >= DAYLIGHT.to ? 1 : 0 });
    return this.host.clock.now() < day.withPlainTime({ hour: DAYLIGHT.from }).epochMilliseconds;
  }

  #recent(sign: Sign): string | undefined {
    const seen = this.#signs.get(sign);
    return seen && this.host.clock.now() - seen.time <= RECENT_MS ? seen.text : undefined;
  }

  #silence(id: string | undefined): string {
    return `no reading has come${id ? ` from ${this.roster.describe(id)}` : ""} since ${iso(this.#since(id))}.`;
  }

  #cause(): string {
    const [rejected, stick, refused, noisy] = (["rejected", "frame", "refused", "noise"] as const).map((sign) =>
      this.#recent(sign)
    );
    if (rejected) return `The last record was not stored: ${rejected}`;
    const unread = this.#recent("unread");
    if (unread) return `The stick sent ${unread}, which the hub cannot read. Use the growatt-modbus driver.`;
    if (stick) return `The stick at ${stick} is in touch, but has no data. Unplug it from the inverter and back in.`;
    if (refused) return `A connection from ${refused} was refused. If that is the stick, add it to allow_from.`;
    if (noisy) return `What ${noisy} sends is in no known format. If that is the stick, use the growatt-modbus driver.`;
    return "The stick is silent. Check that it is on the network and that its server setting names this machine. " +
      "If it keeps going back to Growatt, point server.growatt.com at this machine in your local DNS.";
  }
}
