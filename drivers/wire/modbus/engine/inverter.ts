import { DeviceError } from "../../../driver.ts";
import { describeJunk, JunkWatch } from "../../junk_watch.ts";
import type { Client } from "../client.ts";
import { CounterCheck } from "./counter_check.ts";
import type { Identity } from "./identify.ts";
import { type Doubt, type FieldName, type Habits, type Known, rowsOf, type Table, tableOf } from "./maker.ts";
import { planReads } from "./plan.ts";
import { readTable, type TableValues, withoutZeroCounters } from "./reading.ts";
import { Scanner } from "./scanner.ts";
import type { Traits } from "./traits.ts";
import type { Scan, Span } from "./value.ts";

/** An identified inverter. It reads the table, and says what it had to leave out. */
export class Inverter<Options> {
  readonly #client: Client;
  readonly #table: Table;
  readonly #doubts: readonly Doubt[];
  readonly #scanner: Scanner;
  readonly #counterCheck: CounterCheck;
  readonly #junkWatch: JunkWatch;
  readonly #notedAbsent = new Set<FieldName>();

  constructor(
    client: Client,
    habits: Habits,
    readonly identity: Identity<Options>,
    readonly known: Known<Options>,
    readonly traits: Traits,
  ) {
    const { family, unit } = identity;
    this.#client = client;
    this.#table = tableOf(family, known);
    this.#doubts = family.doubts?.(known.options) ?? [];
    const values = [...rowsOf(this.#table).map(([, row]) => row), ...this.#doubts.map(({ when }) => when)];
    const plan = planReads(values.flatMap(({ spans }) => spans), family.blocks ?? [], habits);
    this.#scanner = new Scanner(client, unit, plan);
    this.#counterCheck = new CounterCheck(traits);
    this.#junkWatch = new JunkWatch(client.host);
  }

  /** Reads it once. */
  async read(): Promise<TableValues> {
    const { host } = this.#client;
    const words = await this.#scanner.scan();
    if (words.isAllZero) {
      throw new DeviceError(
        `it gives only zeros for the registers of the ${this.identity.familyName} family. It may be starting, ` +
          `have lost its stick, or have another map. Check the model, and the unit and family in devices.${host.name}.`,
      );
    }
    const scan: Scan = {
      words: (span) => words.get(span),
      onceHad: (span) => this.#scanner.onceHad(span),
      hasTrait: (name, isShown, lapseMs) => this.traits.observe(name, isShown, lapseMs),
    };
    const { values, impossible } = readTable(this.#table, scan, this.known.ratedW);
    this.#reportRefusals(scan, values);
    this.#reportJunk(scan, impossible);
    return withoutZeroCounters(this.#withoutWrongCounters(values));
  }

  #reportRefusals(scan: Scan, values: TableValues): void {
    const { host } = this.#client;
    const lost: string[] = [];
    for (const [field, { spans }] of rowsOf(this.#table)) {
      const refused = spans.filter((span) => !scan.words(span));
      if (values[field] !== undefined || refused.length === 0) continue;
      const isFault = refused.some((span) => !span.isOptional || scan.onceHad(span));
      if (isFault) lost.push(`${field} (${addressesOf(refused)})`);
      else if (!this.#notedAbsent.has(field)) host.note(`has no ${field}: it does not give ${addressesOf(refused)}`);
      this.#notedAbsent.add(field);
    }
    const message = `it refuses the registers of ${
      lost.join(", ")
    }. The rest is read. Its firmware may have moved them.`;
    host.alert("registers", lost.length > 0 ? message : undefined);
  }

  #reportJunk(scan: Scan, impossible: FieldName[]): void {
    const { host } = this.#client;
    if (impossible.length > 0) host.count("bad_values");
    const advice = `Check the model, and the family and rated_power in devices.${host.name}.`;
    this.#junkWatch.saw("values", describeJunk("it", impossible, advice));
    this.#junkWatch.saw("figures", this.#doubts.find(({ when }) => when.read(scan))?.message);
  }

  #withoutWrongCounters(values: TableValues): TableValues {
    const { host } = this.#client;
    const wrong = this.#counterCheck.take(values, host.clock.now());
    const counters = wrong.flatMap((flow) => flow.counters);
    const message = `its power does not bear out ${counters.join(" and ")}, so energy is counted from power instead. ` +
      "Its firmware may count in another unit, or have the directions swapped.";
    host.alert("counters", wrong.length > 0 ? message : undefined);
    return Object.fromEntries(Object.entries(values).filter(([field]) => !counters.some((it) => it === field)));
  }
}

function addressesOf(spans: readonly Span[]): string {
  const places = spans.map(({ address, unit }) => unit === undefined ? address : `${address} of unit ${unit}`);
  return [...new Set(places)].join(" and ");
}
