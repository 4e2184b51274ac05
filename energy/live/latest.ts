import type { Fields, Reading } from "../fields.ts";
import type { Instant } from "../time.ts";

/** The newest value of one field. */
export interface LatestValue {
  value: number;
  /** When it was measured. */
  time: Instant;
  received: Instant;
  /** How long it counts as live. */
  freshMs: number;
  /** When it last differed from the one before. Undefined if it has been the same since it was first heard. */
  changedAt: Instant | undefined;
}

/** The newest value of every field of every device. */
export class LatestValues {
  readonly #devices = new Map<string, Map<string, LatestValue>>();

  /** Takes a reading. One that fills in history is stale from the start, so it can never switch a plug. */
  take(device: string, reading: Reading, freshMs: number, now: Instant): void {
    const values = this.#devices.get(device) ?? new Map<string, LatestValue>();
    this.#devices.set(device, values);
    const time = Math.min(reading.time, now);
    for (const [field, value] of Object.entries(reading.fields)) {
      const held = values.get(field);
      const clockWentBack = held !== undefined && held.received > now;
      if (held && held.time > time && !clockWentBack) continue;
      const changedAt = held && held.value !== value ? time : held?.changedAt;
      values.set(field, { value, time, received: now, freshMs, changedAt: clockWentBack ? undefined : changedAt });
    }
  }

  /** Every device that has been heard. */
  get devices(): string[] {
    return [...this.#devices.keys()];
  }

  /** Whether a device has ever been heard. */
  hasHeard(device: string): boolean {
    return this.#devices.has(device);
  }

  forget(device: string): void {
    this.#devices.delete(device);
  }

  /** A field's newest value, however old. */
  newest(device: string, field: string): LatestValue | undefined {
    return this.#devices.get(device)?.get(field);
  }

  /** A field's newest value, if it is fresh. */
  fresh(device: string, field: string, now: Instant): LatestValue | undefined {
    const latest = this.newest(device, field);
    return latest && isFresh(latest, now) ? latest : undefined;
  }

  /** Those of some fields that a device has fresh values of. */
  freshAmong(wanted: ReadonlySet<string>, device: string, now: Instant): Fields {
    const fields: Fields = {};
    for (const [field, latest] of this.#devices.get(device) ?? []) {
      if (wanted.has(field) && isFresh(latest, now)) fields[field] = latest.value;
    }
    return fields;
  }

  /** Every field that a device has reported, null where it is stale. */
  fields(device: string, now: Instant): Record<string, number | null> {
    const values = [...this.#devices.get(device) ?? []];
    return Object.fromEntries(values.map(([field, latest]) => [field, isFresh(latest, now) ? latest.value : null]));
  }

  /** The time of a device's newest value. */
  updated(device: string): Instant | undefined {
    const times = this.#valuesOf(device).map(({ time }) => time);
    return times.length > 0 ? Math.max(...times) : undefined;
  }

  /** A device's newest value of each field, however old. */
  all(device: string): ReadonlyMap<string, LatestValue> {
    return this.#devices.get(device) ?? new Map();
  }

  /** Whether any of a device's values is fresh. */
  isLive(device: string, now: Instant): boolean {
    return this.#valuesOf(device).some((latest) => isFresh(latest, now));
  }

  #valuesOf(device: string): LatestValue[] {
    return [...this.#devices.get(device)?.values() ?? []];
  }
}

/** A value from the future means that the clock was set back, so its age is unknown. */
function isFresh({ time, freshMs }: LatestValue, now: Instant): boolean {
  return now - time <= freshMs && time <= now;
}
