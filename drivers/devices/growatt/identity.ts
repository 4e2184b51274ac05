// What an inverter says of itself in its holding registers (function 3).
import { readMap, type RegisterReader, type Registers, u16, words } from "../../wire/registers.ts";
import type { Block } from "./families.ts";
import { u32 } from "./maps.ts";

/** The holding registers that every family lets be read. Identification must ask for no others. */
export const IDENTITY_BLOCKS: readonly Block[] = [[0, 45], [45, 45]];

/** Text up to its first unprintable character. Empty text is unknown. */
const ascii = (address: number, count: number): RegisterReader<string | undefined> =>
  words(address, count, (...values) => {
    const text = String.fromCharCode(...values.flatMap((word) => [word >> 8, word & 0xff]));
    return /^[ -~]*/.exec(text)![0].trim() || undefined;
  });

/** The inverter's own clock as `YYYY-MM-DDTHH:MM:SS`, in local time. It need not be a real date. */
export const inverterClock: RegisterReader<string> = words(45, 6, (...values) => {
  const [year, month, day, ...time] = values.map((value) => String(value).padStart(2, "0"));
  return `${year!.padStart(4, "2000")}-${month}-${day}T${time.join(":")}`;
});

const holdings = {
  powerLimitPct: u16(3), // A timer on an SPF.
  ratedVa: u32(6, 0.1), // Wrong on some SPHs.
  firmware: ascii(9, 3),
  // A MOD TL3-XH has only the long one, which is padded with NUL or with the character 0.
  serial: (registers: Registers) => ascii(23, 5)(registers) ?? ascii(3001, 15)(registers)?.replace(/(?<=.{10})0+$/, ""),
  typeCode: u16(43),
  clock: inverterClock,
};

/** Each part is there if its registers were. */
export type Identity = ReturnType<typeof readMap<typeof holdings>>;

/** Reads an inverter's identity from whichever holding registers are to hand. */
export function identify(registers: Registers): Identity {
  return readMap(holdings, registers);
}
