// A value in a register table: which registers it needs, and how it follows from them.
import { tidy } from "../../../../energy/fields.ts";

/** Some registers in a row, which are always read in one request. */
export interface Span {
  /** 3 for holding registers, and 4 for input registers. */
  function: number;
  address: number;
  count: number;
  /** Another unit than the inverter's own. */
  unit?: number | undefined;
  /** Some models or firmware lack it, so its refusal is no fault. */
  isOptional?: boolean;
}

/** What one poll, or one capture, holds. */
export interface Scan {
  words(span: Span): number[] | undefined;
  /** Whether the device gave these registers at an earlier poll. */
  onceHad(span: Span): boolean;
  /** Whether the device has a trait: it shows it now, or showed it and has not denied it for `lapseMs`. */
  hasTrait(name: string, isShown: boolean | undefined, lapseMs: number): boolean;
}

/** Sets registers, in a simulator. */
export type Store = (span: Span, words: readonly number[]) => void;

/** A row of a table, or a part of one. */
export interface Value<T = number> {
  spans: readonly Span[];
  /** Undefined if a register is missing, or holds the marker for "no value". */
  read(scan: Scan): T | undefined;
  /** Sets registers from which `read` would give this. */
  write(store: Store, value: T): void;
}

type Parts = Readonly<Record<string, Value<unknown>>>;
type Readings<Named extends Parts> = { [Name in keyof Named]?: Named[Name] extends Value<infer T> ? T : never };

/** A value worked out from named parts, of which any may be unknown. `split` is the way back, for the simulator. */
export function computed<Named extends Parts, T>(
  parts: Named,
  join: (readings: Readings<Named>) => T | undefined,
  split: (value: T) => Readings<Named> = () => ({}),
): Value<T> {
  const entries = Object.entries(parts);
  return {
    spans: entries.flatMap(([, part]) => part.spans),
    read: (scan) => join(Object.fromEntries(entries.map(([name, part]) => [name, part.read(scan)])) as Readings<Named>),
    write(store, value): void {
      const readings = split(value);
      for (const [name, part] of entries) {
        if (readings[name] !== undefined) part.write(store, readings[name]);
      }
    },
  };
}

/** A sum, which is unknown if any term is. */
export function sum(first: Value, ...others: Value[]): Value {
  const terms = [first, ...others];
  return {
    spans: terms.flatMap((term) => term.spans),
    read(scan): number | undefined {
      const values = terms.map((term) => term.read(scan));
      return values.every((it) => it !== undefined) ? tidy(values.reduce((total, it) => total + it)) : undefined;
    },
    write(store, value): void {
      first.write(store, value);
      for (const term of others) term.write(store, 0);
    },
  };
}

/** A value that some models lack. Its absence is logged, and is no fault. */
export function optional<T>(value: Value<T>): Value<T> {
  return { ...value, spans: value.spans.map((span) => ({ ...span, isOptional: true })) };
}

/** A term for a part that may not be fitted, such as a third string. It is 0 where the device has no such value. */
export function ifFitted(term: Value): Value {
  return {
    ...optional(term),
    read(scan): number | undefined {
      const isLost = term.spans.some((span) => !scan.words(span) && scan.onceHad(span));
      return isLost ? undefined : term.read(scan) ?? 0;
    },
  };
}

/** A total that some firmware leaves at 0, with a part of it that other firmware has. */
export function atLeast(part: Value, total: Value): Value {
  return computed(
    { part: optional(part), total },
    ({ part = 0, total }) => total === undefined ? undefined : Math.max(part, total),
    (total) => ({ total }),
  );
}

/** Whether a value is one number. */
export function equals(value: Value, wanted: number): Value<boolean> {
  return computed(
    { value },
    ({ value }) => value === undefined ? undefined : value === wanted,
    (isEqual) => ({ value: isEqual ? wanted : wanted + 1 }),
  );
}

/** The opposite of a condition. */
export function not(condition: Value<boolean>): Value<boolean> {
  return computed(
    { condition },
    ({ condition }) => condition === undefined ? undefined : !condition,
    (holds) => ({ condition: !holds }),
  );
}

/** A condition as a field: 1 or 0. */
export function asFlag(condition: Value<boolean>): Value {
  return computed(
    { condition },
    ({ condition }) => condition === undefined ? undefined : Number(condition),
    (flag) => ({ condition: flag > 0 }),
  );
}

/** A value that is void while a condition is known to hold, such as that the meter is offline. */
export function unless(isVoid: Value<boolean>, value: Value): Value {
  return computed(
    { isVoid, value },
    ({ isVoid, value }) => isVoid ? undefined : value,
    (value) => ({ isVoid: false, value }),
  );
}

/** One of two values, by a condition. */
export function either(condition: Value<boolean>, ifSo: Value, ifNot: Value): Value {
  return computed(
    { condition, ifSo, ifNot },
    ({ condition, ifSo, ifNot }) => condition === undefined ? undefined : condition ? ifSo : ifNot,
    (value) => ({ ifSo: value, ifNot: value }),
  );
}

/** Something that an inverter has, and does not show at every poll. It is remembered until denied for `lapseMs`. */
export function trait(name: string, sign: Value<boolean>, lapseMs = Infinity): Value<boolean> {
  return { ...sign, read: (scan) => scan.hasTrait(name, sign.read(scan), lapseMs) };
}

/** The span from the first of some spans to the last. */
export function covering(first: Span, ...others: Span[]): Span {
  const spans = [first, ...others];
  const address = Math.min(...spans.map((span) => span.address));
  const end = Math.max(...spans.map((span) => span.address + span.count));
  const isOptional = spans.every((span) => span.isOptional);
  return { function: first.function, unit: first.unit, address, count: end - address, isOptional };
}

/** A value whose registers must be of one moment, such as a size and its direction. */
export function inOneRead(value: Value): Value {
  const [first, ...others] = value.spans;
  return first ? { ...value, spans: [covering(first, ...others)] } : value;
}
