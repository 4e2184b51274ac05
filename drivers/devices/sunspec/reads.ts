// Code that reads a device yields each span that it needs, so the same code reads a live device and a saved file.
import type { Client } from "../../wire/modbus/client.ts";
import { Busy, Refusal, Silence } from "../../wire/modbus/faults.ts";
import { EXCEPTION, FUNCTION } from "../../wire/modbus/messages.ts";
import { block, type Registers } from "../../wire/registers.ts";

/** Holding registers in a row, which go in one request. */
export type Span = readonly [address: number, count: number];

/** Work that asks for registers, and ends with a `T`. A register that the device does not have is left out. */
export type Reads<T> = Generator<Span, T, Registers>;

/** Asks a live unit for a span. A refusal gives no words. */
export type Source = (span: Span) => Promise<number[]>;

const ADDRESSES = 0x10000;
const NO_SUCH_REGISTERS: readonly number[] = [EXCEPTION.function, EXCEPTION.address, EXCEPTION.value];

/** Reads each span, and gives them together. */
export function* read(...spans: Span[]): Reads<Registers> {
  const found: [address: number, word: number][] = [];
  for (const [address, count] of spans) {
    if (address + count <= ADDRESSES) found.push(...yield [address, count]);
  }
  return new Map(found);
}

/** Whether there is nothing but zeros, which is how some servers answer for registers that they do not have. */
export function isBlank(words: Iterable<number>): boolean {
  return [...words].every((word) => word === 0);
}

/** Runs reads against saved registers. */
export function readSaved<T>(saved: Registers, reads: Reads<T>): T {
  let step = reads.next();
  while (!step.done) {
    const [first, count] = step.value;
    step = reads.next(new Map([...saved].filter(([address]) => address >= first && address < first + count)));
  }
  return step.value;
}

/** Runs reads against a live unit. */
export async function readLive<T>(source: Source, reads: Reads<T>): Promise<T> {
  let step = reads.next();
  while (!step.done) {
    const [first] = step.value;
    step = reads.next(block(first, await source(step.value)));
  }
  return step.value;
}

/** The client's own unit. A lost request gets a second try. */
export function ownUnit(client: Client): Source {
  return ([address, count]) =>
    client.read(FUNCTION.holding, address, count).catch((error) => {
      if (error instanceof Refusal && !(error instanceof Busy)) return [];
      throw error;
    });
}

/** A unit that may well be absent, so each request is tried once and a refusal is not counted as a fault. */
export function probedUnit(client: Client, unit: number): Source {
  return async ([address, count]) => {
    const reply = await client.ask({ function: FUNCTION.holding, address, count }, unit);
    if ("values" in reply) return reply.values;
    if (NO_SUCH_REGISTERS.includes(reply.exception)) return [];
    throw new Silence(`unit ${unit} does not answer (exception ${reply.exception}).`);
  };
}
