// The captures in samples/modbus-inverters, as registers that a server can give.
import assert from "node:assert/strict";
import { json, list, text } from "../conformance/samples.ts";
import { wordsOf } from "./inverters.ts";
import { hex } from "./modbus.ts";

export const FOLDER = "modbus-inverters";

/** Most captures are a part of a poll. This is what each maker's lack: who it is, and that its parts are online. */
const ADDED = [
  [/^huawei-pv/, { holding: { 30000: wordsOf("SUN2000-5KTL-L1", 15), 37762: [2] } }],
  [/^huawei-meter/, { holding: { 30000: wordsOf("SUN2000-5KTL-M1", 15), 37100: [1] } }],
  [/^huawei-battery/, { holding: { 30000: wordsOf("SUN2000-5KTL-M1", 15) } }],
  [/^sungrow-sh-/, { input: { 4999: [0x0e03] } }],
  [/^solarman-deye-string/, { holding: { 0: [2] } }],
  [/^solarman-solis/, { input: { 33004: wordsOf("6031050221230001", 8) } }],
  [/^solax/, { holding: { 0: wordsOf("H34A10H0000001", 7) } }],
  [/^goodwe-udp-et/, { holding: { 35003: wordsOf("9010KETU000W0001", 8) } }],
  [/^goodwe-udp-dt/, { holding: { 30004: wordsOf("5017KDTT000W0001", 8) } }],
  [/^goodwe-tcp-ms/, { holding: { 30004: wordsOf("5010KMSC000W0001", 8) } }],
  [/^givenergy-frame/, { holding: { 0: [0x2003] } }],
];

/** Where the words start in a reply, by the layouts in the makers' notes. */
const WORDS_AT = { "solarman-v5": 28, "goodwe-udp": 5, "modbus-tcp": 9, givenergy: 42 };

function registersOfFrames({ framing, reads }, replies) {
  const registers = { holding: {}, input: {} };
  reads.forEach(({ function: code, address, count }, i) => {
    const words = Array.from({ length: count }, (_, n) => replies[i].readUInt16BE(WORDS_AT[framing] + 2 * n));
    registers[code === 3 ? "holding" : "input"][address] = words;
  });
  return registers;
}

function sampleOf(name) {
  const isDump = name.endsWith(".hex");
  const about = json(`${FOLDER}/${name.replace(/\.hex$/, ".expected.json")}`);
  const frames = isDump ? text(`${FOLDER}/${name}`).trim().split("\n").map(hex) : [];
  const replies = frames.filter((frame) => frame[0] !== 0xa5 || frame[4] === 0x15);
  const captured = isDump ? registersOfFrames(about, replies) : about;
  const added = ADDED.find(([pattern]) => pattern.test(name))?.[1] ?? {};
  const { model: _model, serial: _serial, device_type: _type, ...fields } = about.expected;
  return {
    ...about,
    name,
    replies,
    fields,
    driver: name.replace(/^solarman-/, "").split("-")[0],
    holding: { ...captured.holding, ...about.added, ...added.holding },
    input: { ...captured.input, ...added.input },
  };
}

/** Every capture. `fields` is the part of `expected` that is readings. */
export const inverterSamples = () => list(FOLDER, /(?<!\.expected)\.(json|hex)$/).map(sampleOf);

/** Null means that no value may be given. A field that is not listed is not checked. */
export function assertGives(found, expected, tolerance = 0) {
  const listed = Object.entries(expected).map(([field, wanted]) => {
    const isNear = wanted !== null && Math.abs(found[field] - wanted) <= tolerance;
    return [field, isNear ? wanted : found[field] ?? null];
  });
  assert.deepEqual(Object.fromEntries(listed), expected);
}
