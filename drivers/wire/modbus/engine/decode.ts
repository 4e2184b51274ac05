// Decodes a saved scan or a hex dump by a maker's tables.
import { isDeepStrictEqual } from "node:util";
import { quote } from "../../../../energy/text/text.ts";
import { type Decoded, DeviceError } from "../../../driver.ts";
import { readCapture } from "../capture.ts";
import { FUNCTION } from "../messages.ts";
import { readRegisterFile } from "../register_file.ts";
import { describeUnknown, scanOf } from "./identify.ts";
import { type Family, type Maker, tableOf } from "./maker.ts";
import { readTable, withoutZeroCounters } from "./reading.ts";
import type { Scan } from "./value.ts";
import { Words } from "./words.ts";

const EXAMPLE_FILE = '{"input": {"5016": [1200, 0]}}';

type Named<Options> = [name: string, family: Family<Options>];

/** The registers of a capture, and the families that it can be of, going by the lengths of replies with no request. */
function readSaved<Options>(text: string, families: Named<Options>[]): { words: Words; possible: Named<Options>[] } {
  const words = new Words();
  const file = readRegisterFile(text, EXAMPLE_FILE);
  if (file) {
    for (const kind of ["holding", "input"] as const) {
      for (const [address, word] of file[kind]) words.set({ function: FUNCTION[kind], address }, [word]);
    }
    return { words, possible: families };
  }
  const exchanges = readCapture(text, families.flatMap(([, { blocks = [] }]) => blocks));
  for (const { request, reply } of exchanges) {
    if ("values" in reply) words.set(request, reply.values);
  }
  const assumed = families.filter(([, { blocks = [] }]) =>
    exchanges.some(({ request }) => blocks.some((block) => block === request))
  );
  return { words, possible: assumed.length > 0 ? assumed : families };
}

function decodeAs<Options>([name, family]: Named<Options>, scan: Scan, options: Options): Decoded {
  const ratedW = typeof family.ratedW === "object" ? family.ratedW.read(scan) || undefined : family.ratedW;
  const { values, impossible } = readTable(tableOf(family, { options, ratedW }), scan, ratedW);
  return { fields: withoutZeroCounters(values), details: { family: name, skipped: impossible } };
}

/** A capture is often a part of a poll. Without an identity, it is decoded only if every family that fits agrees. */
export function decodeSaved<Options>(maker: Maker<Options>, options: Options, text: string): Decoded[] {
  const families = Object.entries(maker.families);
  const { words, possible } = readSaved(text, families);
  if (words.isEmpty) throw new DeviceError("it holds no registers, only refusals or writes");
  if (words.isAllZero) throw new DeviceError("all of its registers are 0, as when an inverter has another map");
  const scan = scanOf(words);

  for (const [name, family] of families) {
    const model = family.identity.value.read(scan);
    if (model === undefined || !family.identity.matches.test(model)) continue;
    const { fields, details } = decodeAs([name, family], scan, options);
    return [{ fields, details: { ...details, model, holds: `the identity ${quote(model)}, of the ${name} family` } }];
  }
  const strangeLabel = families.map(([, { identity }]) => identity.value.read(scan)).find((it) => it !== undefined);
  if (strangeLabel !== undefined) throw new DeviceError(`the device ${describeUnknown(maker, strangeLabel)}`);

  const [first, ...others] = possible.map((family) => decodeAs(family, scan, options))
    .filter(({ fields }) => Object.keys(fields).length > 0);
  if (!first) throw new DeviceError(`it holds none of the values that the ${maker.name} driver reads`);
  if (others.every(({ fields }) => isDeepStrictEqual(fields, first.fields))) return [first];
  throw new DeviceError("it does not say which model it is from, and their maps differ. Capture from the hub's start");
}
