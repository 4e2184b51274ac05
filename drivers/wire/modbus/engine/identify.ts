// Which map an inverter has. A wrong one is often answered with zeros, so none is ever guessed.
import { quote } from "../../../../energy/text/text.ts";
import { DeviceError } from "../../../driver.ts";
import type { Client } from "../client.ts";
import { Busy, Refusal, Silence, Unreachable } from "../faults.ts";
import { placeOf } from "../route.ts";
import type { Family, Maker } from "./maker.ts";
import { contains } from "./plan.ts";
import type { Scan, Span, Value } from "./value.ts";
import { Words } from "./words.ts";

/** An inverter whose map is known. */
export interface Identity<Options> {
  familyName: string;
  family: Family<Options>;
  unit: number;
  /** Its model, serial or type code. Undefined if the owner chose the family. */
  label: string | undefined;
}

/** The device answers, and is nothing that the maker's table knows. */
export class UnknownModel extends DeviceError {
  /** `label` is what it calls itself, if anything. */
  constructor(message: string, readonly label: string | undefined) {
    super(message);
  }
}

/** What the owner has said. */
export interface Choices {
  family?: string | undefined;
  unit?: number | undefined;
}

/** A scan with no past, in which a trait is what shows now. */
export function scanOf(words: Words): Scan {
  return { words: (span) => words.get(span), onceHad: () => false, hasTrait: (_name, isShown) => isShown ?? false };
}

/** Reads values of which any may be refused, and each register only once. */
export class Prober {
  readonly #replies = new Map<string, Promise<number[]>>();

  constructor(readonly client: Client) {}

  async read<T>(value: Value<T>, { blocks = [] }: Pick<Family, "blocks">, unit: number): Promise<T | undefined> {
    const words = new Words();
    for (const part of value.spans) {
      const block = blocks.find((it) => contains(it, part)) ?? part;
      words.set(block, await this.#ask(block, unit));
      if (!words.get(part)) words.set(part, await this.#ask(part, unit));
    }
    return value.read(scanOf(words));
  }

  #ask({ function: code, address, count }: Span, unit: number): Promise<number[]> {
    const key = [unit, code, address, count].join(" ");
    return this.#replies.getOrInsertComputed(key, () => this.client.read(code, address, count, unit).catch(none));
  }
}

function none(error: unknown): number[] {
  if (error instanceof Refusal && !(error instanceof Busy)) return [];
  throw error;
}

/** The unit that a family is asked at. */
export function unitOf({ habits }: Pick<Maker, "habits">, family: Pick<Family, "unit">, choices: Choices): number {
  return choices.unit ?? family.unit ?? habits.unit ?? 1;
}

/** Finds an inverter's family, or throws an `UnknownModel` that names it. */
export async function identify<Options>(
  prober: Prober,
  maker: Maker<Options>,
  choices: Choices,
): Promise<Identity<Options>> {
  const candidates = Object.entries(maker.families)
    .map(([familyName, family]) => ({ familyName, family, unit: unitOf(maker, family, choices) }));
  const chosen = candidates.find(({ familyName }) => familyName === choices.family);
  if (chosen) return { ...chosen, label: undefined };

  const silences = new Map<number, Silence>();
  let strangeLabel: string | undefined;
  for (const candidate of candidates) {
    const { value, matches, unit = candidate.unit } = candidate.family.identity;
    if (silences.has(unit)) continue;
    const label = await prober.read(value, candidate.family, unit).catch((error) => {
      if (!(error instanceof Silence) || error instanceof Unreachable) throw error;
      silences.set(unit, error);
      return undefined;
    });
    if (label !== undefined && matches.test(label)) return { ...candidate, label };
    strangeLabel ??= label;
  }
  const [silence] = silences.values();
  const areAllSilent = candidates.every(({ family, unit }) => silences.has(family.identity.unit ?? unit));
  if (silence && areAllSilent) throw silence;
  const { address, host } = prober.client;
  const problem = `${placeOf(address.route)} ${describeUnknown(maker, strangeLabel)}`;
  throw new UnknownModel(`${problem}, so it is not read. ${advice(maker, host.name, strangeLabel)}`, strangeLabel);
}

/** The family that an inverter says it is of, if that is not the one that the owner chose. */
export async function otherFamilyThan<Options>(
  { family, unit }: Identity<Options>,
  { families }: Maker<Options>,
  prober: Prober,
): Promise<string | undefined> {
  const { value, matches } = family.identity;
  const rivals = Object.entries(families).filter(([, it]) => it !== family && it.identity.value === value);
  const label = rivals.length > 0 ? await prober.read(value, family, unit) : undefined;
  if (label === undefined || matches.test(label)) return undefined;
  return rivals.find(([, { identity }]) => identity.matches.test(label))?.[0];
}

/** What is wrong with a device that gives this label, or none. It follows the device's name. */
export function describeUnknown({ name }: Pick<Maker, "name">, label: string | undefined): string {
  if (label === undefined) return `does not identify itself as the ${name} driver expects`;
  return `identifies itself as ${quote(label)}, which the ${name} driver has no register map for`;
}

function advice<Options>({ families }: Maker<Options>, device: string, label: string | undefined): string {
  if (label === undefined) return `Check the maker, and the address and unit in devices.${device}.`;
  const names = Object.keys(families).join(", ");
  return `Only if its manual gives the registers of a known family (${names}), set devices.${device}.family.`;
}
