import { EXCEPTION, type Reply, type Request } from "../messages.ts";
import { ModbusSimulator } from "../simulator.ts";
import { unitOf } from "./identify.ts";
import { type Family, type Maker, rowsOf, type Table, tableOf } from "./maker.ts";
import type { TableValues } from "./reading.ts";
import type { Store } from "./value.ts";

/** An inverter of any maker, from its table. Change its public properties to make it misbehave. */
export class InverterSimulator<Options> extends ModbusSimulator {
  /** What it does with a register that its table does not have. */
  holes: "zeros" | "refused" = "zeros";
  /** First and last addresses that it refuses, as after a firmware update. */
  refuses: [first: number, last: number][] = [];
  readonly #longestRead: number;
  readonly #table: Table;

  constructor(
    { maker, usualOptions }: { maker: Maker<Options>; usualOptions: Options },
    familyName: string,
    { options = usualOptions, framing = "tcp" }: { options?: Options; framing?: "tcp" | "rtu" } = {},
  ) {
    super(framing);
    const family: Family<Options> | undefined = maker.families[familyName];
    if (!family) throw new Error(`${maker.name} has no family ${familyName}`);
    const { identity } = family;
    const ownUnit = unitOf(maker, family, {});
    this.units = [ownUnit, identity.unit ?? ownUnit];
    this.#longestRead = maker.habits.longestRead ?? Infinity;
    this.#table = tableOf(family, { options, ratedW: undefined });
    if (maker.habits.longestHole === 0) this.holes = "refused";
    for (const span of rowsOf(this.#table).flatMap(([, row]) => row.spans)) {
      this.#store(span, new Array(span.count).fill(0));
    }
    identity.value.write(this.#store, identity.example);
  }

  /** Sets the registers of those fields that its table has. */
  show(values: TableValues): void {
    for (const [field, row] of rowsOf(this.#table)) {
      const value = values[field];
      if (value !== undefined) row.write(this.#store, value);
    }
  }

  readonly #store: Store = (span, words) => {
    words.forEach((word, offset) => this.spaceOf(span.function).set(span.address + offset, word));
  };

  protected override answer(request: Request): Reply {
    const { address, count } = request;
    if (count > this.#longestRead) return { exception: EXCEPTION.value };
    const isRefused = this.refuses.some(([first, last]) => address <= last && address + count > first);
    if (isRefused) return { exception: EXCEPTION.address };
    if (this.holes === "refused" || request.values) return super.answer(request);
    const space = this.spaceOf(request.function);
    return { values: Array.from({ length: count }, (_, offset) => space.get(address + offset) ?? 0) };
  }
}
