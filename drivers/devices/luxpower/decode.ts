import { type Fields, screen } from "../../../energy/fields.ts";
import { type Decoded, DeviceError } from "../../driver.ts";
import { parseHex } from "../../wire/hex.ts";
import { readRegisterFile, type RegisterFile } from "../../wire/modbus/register_file.ts";
import { block, readMap, type Registers } from "../../wire/registers.ts";
import { acSolarW, toFields } from "./fields.ts";
import { type Frame, Framer, READ_HOLDING, READ_INPUT } from "./frames.ts";
import { DEVICE_TYPE, type Family, GRID_BOSS_REFUSAL, modelOf } from "./models.ts";
import { holdings, inputs } from "./registers.ts";

const EXAMPLE_FILE = '{"holding": {"19": 2092}, "input": {"7": 512}}';

/** The inputs that a file of registers stands for. Those that it leaves out are 0, as on the wire. */
const FILE_INPUTS = 160;

/** Decodes a hex dump of frames, or a file of registers. */
export function decode(text: string): Decoded[] {
  const file = readRegisterFile(text, EXAMPLE_FILE);
  if (file) return [decodeRegisters(file)];
  const frames = new Framer().push(parseHex(text));
  if (frames.length === 0) throw new DeviceError("it holds no whole LuxPower frame with a good CRC");
  const family = familyOf(registersIn(frames, READ_HOLDING).get(DEVICE_TYPE), registersIn(frames, READ_INPUT));
  return frames.map((frame) => decodeFrame(frame, family));
}

function decodeRegisters(file: RegisterFile): Decoded {
  if (file.input.size === 0) throw new DeviceError(`it has no input registers. Save a file such as ${EXAMPLE_FILE}`);
  const registers = block(0, Array.from({ length: FILE_INPUTS }, (_, address) => file.input.get(address) ?? 0));
  const family = familyOf(file.holding.get(DEVICE_TYPE), registers);
  return { fields: fieldsOf(registers, family), details: { family, registers: readMap(inputs, registers) } };
}

function decodeFrame({ data, ...frame }: Frame, family: Family): Decoded {
  if (!data || !("values" in data)) return { fields: {}, details: { ...frame, ...data } };
  const registers = block(data.register, data.values);
  if (data.function !== READ_INPUT) {
    return { fields: {}, details: { ...frame, ...data, registers: readMap(holdings, registers) } };
  }
  return { fields: fieldsOf(registers, family), details: { ...frame, ...data, registers: readMap(inputs, registers) } };
}

function registersIn(frames: readonly Frame[], code: number): Registers {
  const blocks = frames.flatMap(({ data }) =>
    data?.kind === "values" && data.function === code ? [...block(data.register, data.values)] : []
  );
  return new Map(blocks);
}

function familyOf(deviceType: number | undefined, registers: Registers): Family {
  const { family } = modelOf(deviceType, registers);
  if (family === "gridboss") throw new DeviceError(GRID_BOSS_REFUSAL);
  return family;
}

function fieldsOf(registers: Registers, family: Family): Fields {
  const acSolarOn = acSolarW(registers, family) ? family : undefined;
  const { power, totals } = toFields(registers, {
    acCoupled: false,
    threePhase: false,
    countsAcSolar: true,
    acSolarOn,
  });
  return screen({ ...power, ...totals }).fields;
}
