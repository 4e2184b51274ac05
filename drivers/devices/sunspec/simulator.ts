import { Buffer } from "node:buffer";
import { EXCEPTION, type Reply, type Request } from "../../wire/modbus/messages.ts";
import { ModbusSimulator } from "../../wire/modbus/simulator.ts";
import type { SimulatedBattery } from "./simulated_batteries.ts";

/** A model's ID and length, and its words by their offset from the header. */
export type SimulatedModel = readonly [id: number, length: number, points?: Record<number, number | number[]>];

/** A SunSpec device and the units behind it. Change its public properties to make it misbehave. */
export class SunSpecSimulator extends ModbusSimulator {
  /** What it does for a register that it does not have. Real servers do both. */
  unknown: "refused" | "zero" = "refused";
  /** The batteries that take writes, by unit. Any other unit refuses them. */
  readonly batteries = new Map<number, SimulatedBattery>();
  readonly #spaces = new Map<number, Map<number, number>>();
  override units: number[] = [];

  /** The registers of a unit, which then answers. Any other unit is silent. */
  registersOf(unit: number): Map<number, number> {
    const space = this.#spaces.get(unit) ?? new Map<number, number>();
    this.#spaces.set(unit, space);
    if (!this.units.includes(unit)) this.units.push(unit);
    return space;
  }

  /** Sets words of a unit. */
  set(unit: number, address: number, words: readonly number[]): this {
    const space = this.registersOf(unit);
    words.forEach((word, i) => space.set(address + i, word & 0xffff));
    return this;
  }

  /** Gives a unit a chain in place of the one that it had. */
  setChain(unit: number, models: readonly SimulatedModel[], base = 40000): this {
    return this.set(unit, base, chainWords(models));
  }

  protected override answer({ address, count, values: written }: Request): Reply {
    const unit = this.received.at(-1)?.unit ?? 0;
    const battery = this.batteries.get(unit);
    // A command that has run out must be gone before the next one comes.
    battery?.order();
    if (written) {
      battery?.write(address, written);
      return battery ? { values: [...written] } : { exception: EXCEPTION.function };
    }
    const space = this.#spaces.get(unit);
    const filler = this.unknown === "zero" ? 0 : undefined;
    const values = Array.from({ length: count }, (_, i) => space?.get(address + i) ?? filler);
    return values.every((word) => word !== undefined) ? { values } : { exception: EXCEPTION.address };
  }
}

/** A chain from its marker to its end. Words that are not given are 0. */
export function chainWords(models: readonly SimulatedModel[]): number[] {
  const bodies = models.flatMap(([id, length, points = {}]) => {
    const model = [id, length, ...Array<number>(length).fill(0)];
    for (const [offset, given] of Object.entries(points)) {
      [given].flat().forEach((word, i) => model[Number(offset) + i] = word & 0xffff);
    }
    return model;
  });
  return [...textWords("SunS", 2), ...bodies, 0xffff, 0];
}

/** Text as registers, padded with zeros. */
export function textWords(text: string, count: number): number[] {
  const bytes = Buffer.alloc(2 * count);
  bytes.write(text, "latin1");
  return Array.from({ length: count }, (_, i) => bytes.readUInt16BE(2 * i));
}
