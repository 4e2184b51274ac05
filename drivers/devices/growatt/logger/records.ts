// The bodies of the records that a stick sends.
import type { Buffer } from "node:buffer";
import { parseTime } from "../../../../energy/calendar/calendar.ts";
import { block, type Registers } from "../../../wire/registers.ts";
import { type Block, familiesOfBlocks, familiesOfType, type Family, looksLikeSpf, unsupported } from "../families.ts";
import { needsOwnMap, readInverter, readMeter } from "../fields.ts";
import type { Nonsense } from "../junk.ts";
import { type Frame, FUNCTION, serialWidth, stickSerial, toWords } from "./frames.ts";
import { readMeterText } from "./meter_text.ts";

interface Heading {
  /** The inverter's serial, or if there is none, the stick's and the device byte. */
  source: string;
  /** By the stick's clock, in local time. Undefined if the bytes are no date. */
  time: string | undefined;
}

/** An announce holds holding registers, and the others input registers. */
export interface InverterRecord extends Heading {
  kind: "announce" | "live" | "buffered";
  blocks: Block[];
  registers: Registers;
}

/** A meter's record. It has no reading if no meter is fitted. */
export interface MeterRecord extends Heading {
  kind: "meter";
  reading: ReturnType<typeof readMeter>;
  registers?: Registers;
  text?: string;
}

const KINDS: Readonly<Record<number, InverterRecord["kind"]>> = {
  [FUNCTION.announce]: "announce",
  [FUNCTION.live]: "live",
  [FUNCTION.buffered]: "buffered",
};

const MISFIT: Nonsense = { nonsense: "its parts do not add up to its length" };

/** Reads a record. Gives undefined for a frame of any other kind. */
export function readRecord(frame: Frame): InverterRecord | MeterRecord | Nonsense | undefined {
  const { body, function: code } = frame;
  const kind = KINDS[code];
  if (!kind && code !== FUNCTION.meterRegisters && code !== FUNCTION.meterText) return undefined;
  const stick = stickSerial(body);
  if (!stick) return { nonsense: "it names no stick" };
  const width = serialWidth(frame.protocol);
  const nameless = `${stick}-${frame.device}`;

  if (code === FUNCTION.meterText) {
    const text = counted(body.subarray(width + 8))?.toString("latin1");
    if (text === undefined) return MISFIT;
    const reading = readMeterText(body[width + 1]!, text);
    return { kind: "meter", source: nameless, time: timeAt(body, width + 2), reading, text };
  }

  const serial = /^[\w-]+/.exec(body.toString("latin1", width, 2 * width))?.[0];
  const heading = { source: serial ?? nameless, time: timeAt(body, 2 * width) };
  const rest = body.subarray(2 * width + 6);
  if (kind) {
    const found = readBlocks(rest);
    return found ? { kind, ...heading, ...found } : MISFIT;
  }
  const values = counted(rest);
  if (!values) return MISFIT;
  const registers = block(0, toWords(values));
  return { kind: "meter", ...heading, reading: readMeter(registers), registers };
}

/** The bytes that follow a count of them. */
function counted(bytes: Buffer): Buffer | undefined {
  const end = bytes.length < 2 ? Infinity : 2 + bytes.readUInt16BE(0);
  return end <= bytes.length ? bytes.subarray(2, end) : undefined;
}

function timeAt(body: Buffer, at: number): string | undefined {
  const [year, month, day, ...time] = [...body.subarray(at, at + 6)].map((it) => String(it).padStart(2, "0"));
  const text = `20${year}-${month}-${day}T${time.join(":")}`;
  return parseTime(text, "UTC") === undefined ? undefined : text;
}

/** A count of blocks, then each one's first and last address and its values. They must fill the bytes exactly. */
function readBlocks(bytes: Buffer): Pick<InverterRecord, "blocks" | "registers"> | undefined {
  const words = toWords(bytes.subarray(1));
  const blocks: Block[] = [];
  const registers = new Map<number, number>();
  while (words.length > 0) {
    const [first = 0, last = -1] = words.splice(0, 2);
    const count = last - first + 1;
    if (count < 1 || count > words.length) return undefined;
    blocks.push([first, count]);
    words.splice(0, count).forEach((value, i) => registers.set(first + i, value));
  }
  return bytes.length % 2 === 1 && blocks.length === bytes[0] ? { blocks, registers } : undefined;
}

/** What is known of an inverter from its announce and its earlier records. */
export interface Known {
  typeCode?: number | undefined;
  family?: Family | undefined;
}

/** The map for a record. Its blocks decide, except between legacy and SPF, where one corrupt record must not. */
export function chooseFamily({ blocks, registers }: InverterRecord, known: Known = {}): Family | undefined {
  const fitting = familiesOfBlocks(blocks);
  const [announced] = familiesOfType(known.typeCode);
  // An SPH's AC output includes its battery, so it must not be taken for a string inverter.
  if (fitting[0] === "protocol2" && announced === "sph") return announced;
  const clues = [announced, looksLikeSpf(registers) ? "spf" as const : undefined, known.family];
  return clues.find((clue) => clue && fitting.includes(clue)) ?? fitting[0];
}

/** Why an inverter is not to be read at all, if it is not. `chosen` is the owner's map. It finishes the sentence "it …". */
export function refusalOf(record: InverterRecord, { typeCode }: Known = {}, chosen?: Family): string | undefined {
  const own = chooseFamily(record, { typeCode });
  const reason = own === "spf" ? undefined : unsupported(typeCode, record.blocks);
  if (reason || !chosen || !own || own === chosen) return reason;
  if (!needsOwnMap(own, readInverter(own, record.registers))) return undefined;
  return `is of the ${own} family, and ${chosen} would misread it. Remove it from maps.`;
}

/** Why a record has no map. */
export function unknownBlocks({ blocks }: InverterRecord): Nonsense {
  const ranges = blocks.slice(0, 5).map(([first, count]) => `${first}-${first + count - 1}`);
  return { nonsense: `no map is known for registers ${ranges.join(", ") || "(none)"}` };
}
