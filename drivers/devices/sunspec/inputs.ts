// An inverter's DC inputs: the modules of model 160, and the ports of model 714.
import { sumKnown } from "../../../energy/fields.ts";
import type { Values } from "../../driver.ts";
import { LONGEST_READ } from "../../wire/modbus/messages.ts";
import type { Registers } from "../../wire/registers.ts";
import { type Model, readModel } from "./chain.ts";
import { acc32, int16, scaled, text, uint16 } from "./points.ts";
import type { Reads } from "./reads.ts";

/** A module of model 160. */
export interface Module {
  name: string;
  powerW: number | undefined;
  totalWh: number | undefined;
}

/** A port of model 714. */
export interface Port {
  kind: "panels" | "battery" | undefined;
  powerW: number | undefined;
}

/** Where a model's repeated part is: its count, its first offset, its size, and the offset of the last word read. */
interface Repeats {
  countAt: number;
  first: number;
  words: number;
  lastRead: number;
}

const MODULES: Repeats = { countAt: 8, first: 10, words: 20, lastRead: 13 };
const PORTS: Repeats = { countAt: 4, first: 20, words: 25, lastRead: 12 };
const PORT_KINDS = ["panels", "battery"] as const;

/** The modules of model 160, from its registers by offset. One that is not wholly there is undefined. */
export function modulesIn(registers: Registers): (Module | undefined)[] {
  return eachRepeat(MODULES, registers, (at) => ({
    name: text(at + 1, 8)(registers) ?? "",
    powerW: scaled(uint16(at + 11), 4)(registers),
    totalWh: scaled(acc32(at + 12), 5)(registers),
  }));
}

/** Reads the modules of model 160. */
export function* readModules(models: readonly Model[]): Reads<(Module | undefined)[]> {
  return modulesIn(yield* readWhole(models, 160));
}

/** Reads the ports of model 714. One that is not wholly there is undefined. */
export function* readPorts(models: readonly Model[]): Reads<(Port | undefined)[]> {
  const registers = yield* readWhole(models, 714);
  return eachRepeat(PORTS, registers, (at) => ({
    kind: PORT_KINDS[uint16(at)(registers) ?? -1],
    powerW: scaled(int16(at + 12), 17)(registers),
  }));
}

/** The solar fields of the modules that have panels. Part of a sum is no figure, so one unread module spoils it. */
export function solarOf(modules: readonly (Module | undefined)[]): Values {
  if (!modules.every((module) => module !== undefined)) return {};
  const lacksCounter = modules.some(({ powerW, totalWh }) => powerW && totalWh === undefined);
  return {
    solar_w: sumKnown(modules.map(({ powerW }) => powerW)),
    solar_total_wh: lacksCounter ? undefined : sumKnown(modules.map(({ totalWh }) => totalWh)),
  };
}

/** As much as comes in one request with the scale factors, which is six modules or four ports. */
function* readWhole(models: readonly Model[], wantedId: number): Reads<Registers> {
  const model = models.find(({ id }) => id === wantedId);
  return (model && (yield* readModel(model, LONGEST_READ))) ?? new Map();
}

function eachRepeat<T>(repeats: Repeats, registers: Registers, readAt: (at: number) => T): (T | undefined)[] {
  const count = Math.min(uint16(repeats.countAt)(registers) ?? 0, LONGEST_READ);
  const offsets = Array.from({ length: count }, (_, n) => repeats.first + n * repeats.words);
  return offsets.map((at) => registers.has(at + repeats.lastRead) ? readAt(at) : undefined);
}
