import { arduino } from "./arduino/definition.ts";
import type { Driver } from "./driver.ts";
import { luxpower } from "./luxpower/definition.ts";
import { mpower } from "./mpower/definition.ts";
import type { Output } from "./output.ts";
import { push } from "./push/definition.ts";

const all: Driver[] = [
  arduino,
  luxpower,
  mpower,
  push,
];

/** Every driver, by the name that the config uses. */
export const DRIVERS: ReadonlyMap<string, Driver> = new Map(all.map((driver) => [driver.name, driver]));

const outputs: Output[] = [];

/** Every output, likewise. */
export const OUTPUTS: ReadonlyMap<string, Output> = new Map(outputs.map((output) => [output.name, output]));
