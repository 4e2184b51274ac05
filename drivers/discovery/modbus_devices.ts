// How each device on Modbus is known.
import { holdingRegisters, type ModbusDriver, type Value } from "../modbus_table.ts";
import { DRIVERS } from "../registry.ts";
import { unitOf } from "../wire/modbus/engine/identify.ts";
import type { Family } from "../wire/modbus/engine/maker.ts";
import { contains } from "../wire/modbus/engine/plan.ts";
import type { Span } from "../wire/modbus/engine/value.ts";
import type { FramingName } from "../wire/modbus/route.ts";
import type { Identity } from "./finding.ts";

/** Gives a value, or undefined if the unit refuses it or is silent. With `block`, it is read as a part of that. */
export type ReadValue = <T>(value: Value<T>, unit: number, block?: Span) => Promise<T | undefined>;

const { text, word, block } = holdingRegisters();

/** Most makers' own, SMA's, and Kostal's. */
const SUNSPEC_UNITS = [1, 126, 71];
const SUNSPEC_BASES = [40_000, 0];
/** The marker, and the common model as far as the end of the serial. */
const COMMON_WORDS = 68;

/** Those that give a name come first, since a mere type code may be anything in another maker's map. */
const MAKERS = ["huawei", "foxess", "sigenergy", "goodwe", "solax", "victron", "sungrow", "givenergy", "deye", "solis"];

/** A Huawei has this unit on its own Wi-Fi. */
const HUAWEI_OWN_UNIT = 0;

const ONLY_A_CODE = "It gives only a type code, so check the maker on its label.";

/** Finds a SunSpec device, at the unit that it announced or at the usual ones. */
export async function identifySunspec(
  read: ReadValue,
  announcedUnit: number | undefined,
): Promise<Identity | undefined> {
  for (const unit of announcedUnit === undefined ? SUNSPEC_UNITS : [announcedUnit]) {
    for (const base of SUNSPEC_BASES) {
      const textAt = (offset: number, count: number): Promise<string | undefined> =>
        read(text(base + offset, count), unit, block(base, COMMON_WORDS));
      if (await textAt(0, 2) !== "SunS") continue;
      const maker = await textAt(4, 16) ?? "SunSpec";
      return { maker, model: await textAt(20, 16), id: await textAt(52, 16), config: { driver: "sunspec", unit } };
    }
  }
  return undefined;
}

/** Finds an inverter by the identities in the makers' tables. One that gives an unknown name is named, with no config. */
export async function identifyMaker(read: ReadValue, framing: FramingName): Promise<Identity | undefined> {
  let strangeName: string | undefined;
  for (const driver of MAKERS.map((name) => DRIVERS.get(name) as ModbusDriver)) {
    if (framing !== "tcp" && framing !== driver.maker.habits.stick) continue;
    for (const family of Object.values(driver.maker.families)) {
      for (const unit of [unitOf(driver.maker, family, {}), ...driver.name === "huawei" ? [HUAWEI_OWN_UNIT] : []]) {
        const label = await labelOf(family, unit, read);
        if (label === undefined) continue;
        const isCode = label.startsWith("0x");
        if (!isCode) strangeName ??= label;
        if (!family.identity.matches.test(label)) continue;
        if (driver.name === "deye" && !await mayBeDeye(read, unit)) continue;
        const maker = driver.supports?.[0]?.maker ?? driver.name;
        return { maker, model: label, advice: isCode ? ONLY_A_CODE : undefined, config: { driver: driver.name, unit } };
      }
    }
  }
  if (strangeName === undefined) return undefined;
  return { maker: "Modbus device", model: strangeName, advice: "The hub has no register map for it." };
}

function labelOf({ identity, blocks = [] }: Family, unit: number, read: ReadValue): Promise<string | undefined> {
  const whole = blocks.find((it) => identity.value.spans.every((span) => contains(it, span)));
  return read(identity.value, identity.unit ?? unit, whole);
}

/** A Deye's type is a small number at register 0, where a Growatt has its on switch. Only a Deye has text at 3. */
async function mayBeDeye(read: ReadValue, unit: number): Promise<boolean> {
  const firstOfSerial = await read(word(3), unit) ?? 0;
  return firstOfSerial === 0 || firstOfSerial > 0x2020;
}
