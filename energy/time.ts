/** Milliseconds since the Unix epoch. */
export type Instant = number;

/** Whole minutes since the Unix epoch: the key of a stored row. */
export type Minute = number;

/** A run of minutes. `to` is exclusive. */
export interface Span {
  from: Minute;
  to: Minute;
}

/** The source of time. Everything that waits or stamps is handed one, so tests can run a day in milliseconds. */
export interface Clock {
  now(): Instant;
  /** Calls `run` once after `delayMs`. Returns a function that cancels it. */
  after(delayMs: number, run: () => void): () => void;
}

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS = { d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 } as const;

/** Resolves after a delay on a clock. */
export function pause(clock: Clock, delayMs: number): Promise<void> {
  return new Promise((resolve) => clock.after(delayMs, resolve));
}

/** The minute that holds an instant. */
export function minuteOf(time: Instant): Minute {
  return Math.floor(time / MINUTE);
}

/** An instant as ISO 8601 in UTC. */
export function iso(time: Instant): string {
  return new Date(time).toISOString();
}

/** Reads `30s`, `1.5h` or `1 h 30 min` as milliseconds. A bare number has no unit, so only 0 is taken. */
export function parseDuration(text: string): number | undefined {
  const compact = text.toLowerCase().replace(/\s/g, "").replaceAll("min", "m").replace(/days?/, "d");
  if (compact === "0") return 0;
  if (!/^(\d+(\.\d+)?(ms|[dhms]))+$/.test(compact)) return undefined;
  let total = 0;
  for (const [, amount, unit] of compact.matchAll(/([\d.]+)(ms|[dhms])/g)) {
    total += Number(amount) * UNITS[unit as keyof typeof UNITS];
  }
  return Math.round(total);
}

/** Writes milliseconds the way `parseDuration` reads them. */
export function formatDuration(ms: number): string {
  let text = "";
  let left = Math.round(ms);
  for (const [unit, size] of Object.entries(UNITS)) {
    if (left >= size) text += `${Math.floor(left / size)}${unit}`;
    left %= size;
  }
  return text || "0s";
}

/** The minutes that two spans share, if any. */
export function overlapOf(one: Span, other: Span): Span | undefined {
  const shared = { from: Math.max(one.from, other.from), to: Math.min(one.to, other.to) };
  return shared.from < shared.to ? shared : undefined;
}

/** The shortest span that holds all of these. */
export function hullOf(first: Span, ...others: readonly (Span | undefined)[]): Span {
  const hull = { from: first.from, to: first.to };
  for (const span of others) {
    if (!span) continue;
    hull.from = Math.min(hull.from, span.from);
    hull.to = Math.max(hull.to, span.to);
  }
  return hull;
}

/** The parts of a span that none of some others covers, in order. */
export function spansOutside(whole: Span, taken: readonly Span[]): Span[] {
  const free: Span[] = [];
  let at = whole.from;
  for (const { from, to } of taken.toSorted((a, b) => a.from - b.from)) {
    if (at < Math.min(from, whole.to)) free.push({ from: at, to: Math.min(from, whole.to) });
    at = Math.max(at, to);
  }
  if (at < whole.to) free.push({ from: at, to: whole.to });
  return free;
}

/** The whole UTC hours that a span touches. */
export function hoursAround({ from, to }: Span): Span {
  return { from: Math.floor(from / 60) * 60, to: Math.ceil(to / 60) * 60 };
}

/** Every minute that can be stored. */
export const ALL_TIME: Span = { from: 0, to: 2 ** 31 - 1 };
