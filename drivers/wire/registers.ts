import { tidy } from "../../energy/fields.ts";

/** 16-bit registers by address. */
export type Registers = ReadonlyMap<number, number>;

/** Gives one value, or undefined if a register that it needs is not there. */
export type RegisterReader<T = number> = (registers: Registers) => T | undefined;

/** A register map: a reader for each name. */
export type RegisterMap = Record<string, RegisterReader<unknown>>;

/** A value made from `count` registers in a row. */
export function words<T>(address: number, count: number, read: (...words: number[]) => T): RegisterReader<T> {
  return (registers) => {
    const found = Array.from({ length: count }, (_, i) => registers.get(address + i));
    return found.every((word) => word !== undefined) ? read(...found) : undefined;
  };
}

/** An unsigned register, scaled. */
export function u16(address: number, scale = 1): RegisterReader {
  return words(address, 1, (word) => tidy(word * scale));
}

/** A signed register, scaled. */
export function s16(address: number, scale = 1): RegisterReader {
  return words(address, 1, (word) => tidy((word << 16 >> 16) * scale));
}

/** Two unsigned registers with the low word first, scaled. */
export function u32LowFirst(address: number, scale = 1): RegisterReader {
  return words(address, 2, (low, high) => tidy((high * 0x10000 + low) * scale));
}

/** A block of registers as it was read, by address. */
export function block(first: number, values: readonly number[]): Map<number, number> {
  return new Map(values.map((value, i) => [first + i, value]));
}

/** Every value of a map that the registers hold. */
export function readMap<Table extends RegisterMap>(
  table: Table,
  registers: Registers,
): { [Name in keyof Table]?: ReturnType<Table[Name]> } {
  const values = Object.entries(table).map(([name, read]) => [name, read(registers)]);
  return Object.fromEntries(values.filter(([, value]) => value !== undefined));
}
