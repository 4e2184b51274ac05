import { screen } from "../../../energy/fields.ts";
import { type Decoded, DeviceError, type Values } from "../../driver.ts";
import { readRegisterFile } from "../../wire/modbus/register_file.ts";
import type { Registers } from "../../wire/registers.ts";
import { brandOf } from "./brands/brand_of.ts";
import { GEN24_MODULES_ADDRESSES, gen24Values } from "./brands/fronius.ts";
import { byOffset, type Chain, nameOf, walk } from "./chain.ts";
import { modulesIn } from "./inputs.ts";
import { readInverter } from "./inverter.ts";
import { meterValues, readMeter } from "./meter.ts";
import { readSaved } from "./reads.ts";

const EXAMPLE = '{"holding": {"40000": [21365, 28243, 1, 66]}}';

/** Decodes a scan of one unit's registers, as a first poll would. A meter is taken to be the grid's. */
export function decodeSunSpec(text: string): Decoded[] {
  const file = readRegisterFile(text, EXAMPLE);
  if (!file) throw new DeviceError(`it is not a file of registers, such as ${EXAMPLE}`);
  const chain = readSaved(file.holding, walk());
  return [chain ? decodeChain(chain, file.holding) : decodeFragment(file.holding)];
}

function decodeChain(chain: Chain, saved: Registers): Decoded {
  const brand = brandOf(chain.identity);
  const extras = new Map(brand.extras.flatMap((extra) => [...readSaved(saved, extra.read()) ?? []]));
  const { values, problem, isDark } = readSaved(saved, readInverter(chain, extras, 0));
  const meter = readSaved(saved, readMeter(chain)) ?? brand.meterIn(extras);
  const models = chain.models.map(({ id }) => id);
  return decoded({ ...values, ...meterValues(meter, { meter: "grid", reversed: false }) }, {
    ...chain.identity,
    models,
    holds: `the models ${models.join(", ")} of a ${nameOf(chain.identity)}`,
    ...isDark && { asleep: true },
    ...problem && { problem },
  });
}

/** Part of a GEN24's model 160 can be known without its chain, by the names of the battery's modules. */
function decodeFragment(saved: Registers): Decoded {
  for (const address of GEN24_MODULES_ADDRESSES) {
    const values = gen24Values(modulesIn(byOffset(saved, address)));
    if (Object.keys(values).length > 0) return decoded(values, { holds: "part of a Fronius GEN24's model 160" });
  }
  throw new DeviceError('it has no SunSpec chain, which starts with "SunS" and a maker at register 40000, 0 or 50000');
}

function decoded(values: Values, details: Record<string, unknown>): Decoded {
  const { fields, skipped } = screen(values);
  return { fields, details: { ...details, skipped } };
}
