import { Buffer } from "node:buffer";
import { EXCEPTION, type Reply, type Request } from "../../wire/modbus/messages.ts";
import { ModbusSimulator } from "../../wire/modbus/simulator.ts";

/** A model's ID and length, and its words by their offset from the header. */
export type SimulatedModel = readonly [id: number, length: number, points?: Record<number, number | number[]>];

/** A SunSpec device and the units behind it. Change its public properties to make it misbehave. */
export class SunSpecSimulator extends ModbusSimulator {
  /** What it does for a register that it does not have. Real servers do both. */
  unknown: "refused" | "zero" = "refused";
  readonly #spaces = new Map<number, Map<number, number>>();
  override units: number[] = [];

  /** Sets words of a unit, which then answers. Any other unit is silent. */
  set(unit: number, address: number, words: readonly number[]): this {
    const space = this.#spaces.get(unit) ?? new Map<number, number>();
    words.forEach((word, i) => space.set(address + i, word & 0xffff));
    this.#spaces.set(unit, space);
    if (!this.units.includes(unit)) this.units.push(unit);
    return this;
  }

  /** Gives a unit a chain in place of the one that it had. */
  setChain(unit: number, models: readonly SimulatedModel[], base = 40000): this {
    return this.set(unit, base, chainWords(models));
  }

  protected override answer({ address, count }: Request): Reply {
    const space = this.#spaces.get(this.received.at(-1)?.unit ?? 0);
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
