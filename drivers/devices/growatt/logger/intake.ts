// From records to readings.
import { parseTime } from "../../../../energy/calendar/calendar.ts";
import { DAY, MINUTE } from "../../../../energy/time.ts";
import type { Host, Values } from "../../../driver.ts";
import type { Family } from "../families.ts";
import { readInverter } from "../fields.ts";
import { identify } from "../identity.ts";
import type { Commands } from "./commands.ts";
import type { Frame } from "./frames.ts";
import { chooseFamily, type InverterRecord, type MeterRecord, readRecord, unknownBlocks } from "./records.ts";
import { MOST_UNITS, Roster, type Unit, unitId } from "./roster.ts";
import type { StickTime } from "./stick_time.ts";
import { Watch } from "./watch.ts";

/** A stick's memory holds about a month, and one whose clock was never set says 2017. */
const OLDEST_BUFFERED_MS = 365 * DAY;

/** The owner's say over what is stored. */
export interface Choices {
  serials?: string[] | undefined;
  maps?: Record<string, Family> | undefined;
}

/** The stick's connection that a frame came on. */
export interface Sender {
  address: string;
  commands: Commands;
  time: StickTime;
  socket: { destroyed: boolean };
}

/** Stores what the sticks of one device send. */
export class Intake {
  readonly roster: Roster;
  readonly watch: Watch;
  /** The connection and the device byte that each unit was last heard on. */
  readonly routes: Map<string, { stick: Sender; device: number }> = new Map();
  readonly #maps: Map<string, Family>;
  readonly #told = new Set<string>();

  constructor(readonly host: Host, { serials, maps = {} }: Choices) {
    this.roster = new Roster(host, serials);
    this.watch = new Watch(host, this.roster);
    this.#maps = new Map(Object.entries(maps).map(([serial, family]) => [unitId(serial, false), family]));
  }

  /** The family that the owner named for an inverter, if any. */
  chosenFamily(id: string): Family | undefined {
    return this.#maps.get(id);
  }

  /** Takes any frame from a stick. Resolves when there is room for another. */
  async take(frame: Frame, stick: Sender): Promise<void> {
    this.watch.saw("frame", stick.address);
    const record = readRecord(frame);
    if (!record) return;
    if ("nonsense" in record) return this.#reject("bad_records", `${record.nonsense}.`);
    const id = unitId(record.source, record.kind === "meter");
    if (!this.roster.isListed(id)) return this.#reject("unlisted_records", `${record.source} is not under serials.`);
    if (record.kind === "live") stick.time.compare(record.time);

    const { facts, values } = (record.kind === "meter" ? this.#readMeter(record) : this.#readInverter(id, record)) ??
      {};
    if (!facts) return;
    if (!this.roster.enter(id, facts)) {
      return this.#reject("unlisted_records", `${MOST_UNITS} units are known already. List yours under serials.`);
    }
    this.routes.set(id, { stick, device: frame.device });
    if (!values) return;
    if (record.kind === "buffered") return await this.#backfill(id, values, record, stick);
    const freshMs = this.watch.heard(id, values.solar_w);
    for (const [feed, part] of this.roster.route(id, values)) feed.emit(part, freshMs);
  }

  #readMeter({ reading, source }: MeterRecord): { facts: Unit; values?: Values } | void {
    if (!reading) return;
    if ("values" in reading) return { facts: {}, values: reading.values };
    this.#reject("bad_records", `the meter of ${source} sent nonsense: ${reading.nonsense}.`);
  }

  #readInverter(id: string, record: InverterRecord): { facts: Unit; values?: Values } | void {
    const known = this.roster.units.get(id);
    if (record.kind === "announce") {
      const { typeCode, powerLimitPct } = identify(record.registers);
      const isKept = known?.limitPct === undefined || known.limitPct === (powerLimitPct ?? known.limitPct);
      if (!isKept) this.host.note(`${record.source} has lost its power limit of ${known.limitPct}%. Set it again.`);
      return { facts: { typeCode: typeCode || known?.typeCode, limitPct: isKept ? known?.limitPct : undefined } };
    }
    const family = this.chosenFamily(id) ?? chooseFamily(record, known);
    const reading = family ? readInverter(family, record.registers) : unknownBlocks(record);
    if ("nonsense" in reading) {
      const advice = family ? ` If that goes on, it is no ${family}: name its family under maps.` : "";
      return this.#reject("bad_records", `${record.source} sent nonsense: ${reading.nonsense}.${advice}`);
    }
    if (record.kind === "live" && known) {
      const { fault } = reading;
      const message = `${record.source} reports fault ${fault}. Look it up in the inverter's manual.`;
      this.host.alert(`${id} fault`, fault === undefined ? undefined : message);
    }
    return { facts: { family, sleeps: reading.sleeps }, values: reading.values };
  }

  async #backfill(id: string, values: Values, record: InverterRecord, stick: Sender): Promise<void> {
    const time = parseTime(record.time ?? "", this.host.timeZone) ?? -Infinity;
    const ageMs = this.host.clock.now() - time;
    if (ageMs < -MINUTE || ageMs > OLDEST_BUFFERED_MS || stick.time.wasShifted) return this.host.count("bad_times");
    for (const [feed, part] of this.roster.route(id, values)) await feed.backfill([{ time, values: part }]);
  }

  /** The log gets the first of each kind, and the counts get the rest. */
  #reject(count: string, reason: string): void {
    this.host.count(count);
    this.watch.saw("rejected", reason);
    if (!this.#told.has(count)) this.host.note(`a record was not stored: ${reason}`);
    this.#told.add(count);
  }
}
