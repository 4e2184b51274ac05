// The types of value that registers hold.
import { Buffer } from "node:buffer";
import { tidy } from "../../../../energy/fields.ts";
import { FUNCTION, toBytes, toWords } from "../messages.ts";
import type { Span, Value } from "./value.ts";

/** How a maker lays its values out. */
export interface Layout {
  /** For values of more than one register. High first, unless given. */
  wordOrder?: "high first" | "low first";
  /** All ones means "no value" in a signed register too, where it would otherwise be -1. */
  allOnesIsUnknown?: boolean;
  /** Another unit than the inverter's own. */
  unit?: number | undefined;
}

/** A number at an address as sent on the wire, times a scale that gives our unit and sign. */
type NumberAt = (address: number, scale?: number) => Value;

/** The values that one kind of register can hold. A number that is its type's largest or smallest is "no value". */
export interface RegisterKind extends Record<"u16" | "s16" | "u32" | "s32" | "u64" | "f32", NumberAt> {
  /** A status or some flags, in which no pattern is a marker. */
  word(address: number): Value;
  /** A type code as text, such as `0x0E12`. */
  code(address: number): Value<string>;
  /** Text of some registers, up to its first zero byte. */
  text(address: number, count: number): Value<string>;
  /** A read that the maker's own software makes. */
  block(address: number, count: number): Span;
}

/** Holding registers, which function 3 reads. */
export function holdingRegisters(layout: Layout = {}): RegisterKind {
  return registerKind(FUNCTION.holding, layout);
}

/** Input registers, which function 4 reads. */
export function inputRegisters(layout: Layout = {}): RegisterKind {
  return registerKind(FUNCTION.input, layout);
}

function valueAt<T>(span: Span, decode: (words: number[]) => T | undefined, encode: (value: T) => number[]): Value<T> {
  return {
    spans: [span],
    read(scan): T | undefined {
      const words = scan.words(span);
      return words && decode(words);
    },
    write: (store, value) => store(span, encode(value)),
  };
}

function registerKind(code: number, { wordOrder, allOnesIsUnknown, unit }: Layout): RegisterKind {
  const block = (address: number, count: number): Span => ({ function: code, address, count, unit });
  const highFirst = (words: number[]): number[] => wordOrder === "low first" ? words.toReversed() : words;

  function integerOf(count: number, isSigned: boolean): NumberAt {
    const bits = 16 * count;
    const allOnes = BigInt.asUintN(bits, -1n);
    const largestSigned = allOnes >> 1n;
    const markers = isSigned ? [largestSigned, largestSigned + 1n] : [allOnes];
    if (allOnesIsUnknown) markers.push(allOnes);
    // Makers mark an unsigned counter with the signed markers too. In one register those could be real watts.
    if (count > 1) markers.push(largestSigned, largestSigned + 1n);

    return (address, scale = 1) =>
      valueAt(block(address, count), (words) => {
        const raw = highFirst(words).reduce((high, word) => high << 16n | BigInt(word), 0n);
        return markers.includes(raw) ? undefined : tidy(Number(isSigned ? BigInt.asIntN(bits, raw) : raw) * scale);
      }, (value) => {
        const bytes = Buffer.alloc(8);
        bytes.writeBigInt64BE(BigInt(Math.round(value / scale)));
        return highFirst(toWords(bytes).slice(-count));
      });
  }

  function f32(address: number, scale = 1): Value {
    return valueAt(block(address, 2), (words) => {
      const raw = toBytes(highFirst(words)).readFloatBE();
      return Number.isFinite(raw) ? tidy(raw * scale) : undefined;
    }, (value) => {
      const bytes = Buffer.alloc(4);
      bytes.writeFloatBE(value / scale);
      return highFirst(toWords(bytes));
    });
  }

  return {
    u16: integerOf(1, false),
    s16: integerOf(1, true),
    u32: integerOf(2, false),
    s32: integerOf(2, true),
    u64: integerOf(4, false),
    f32,
    word: (address) => valueAt(block(address, 1), ([word]) => word, (word) => [word]),
    code: (address) => valueAt(block(address, 1), codeOf, (code) => [Number(code)]),
    text: (address, count) =>
      valueAt(block(address, count), textOf, (text) => toWords(Buffer.from(text.padEnd(2 * count, "\0"), "latin1"))),
    block,
  };
}

/** Zero and all ones are what a device gives for a register that it does not have. */
function codeOf([word = 0]: number[]): string | undefined {
  if (word === 0 || word === 0xffff) return undefined;
  return `0x${word.toString(16).toUpperCase().padStart(4, "0")}`;
}

function textOf(words: number[]): string | undefined {
  // A FoxESS H1's LAN port gives one character in each register.
  const bytes = words.every((word) => word <= 0xff) ? Buffer.from(words) : toBytes(words);
  const [text = ""] = bytes.toString("latin1").split("\0");
  return /^[ -~]*$/.test(text) ? text.trim() || undefined : undefined;
}
