// From records to readings.
import { parseTime } from "../../../../energy/calendar/calendar.ts";
import { DAY, MINUTE } from "../../../../energy/time.ts";
import type { Host, Values } from "../../../driver.ts";
import { describeJunk, JunkWatch } from "../../../wire/junk_watch.ts";
import { familiesOfBlocks, familiesOfType, type Family, looksLikeSpf } from "../families.ts";
import { BLANK, readInverter } from "../fields.ts";
import { identify } from "../identity.ts";
import { JUNK_ADVICE, type Nonsense, type Sifted } from "../junk.ts";
import type { Commands } from "./commands.ts";
import { type Frame, UNREAD_RECORDS } from "./frames.ts";
import {
  chooseFamily,
  type InverterRecord,
  type MeterRecord,
  readRecord,
  refusalOf,
  unknownBlocks,
} from "./records.ts";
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
  readonly #junkWatch: JunkWatch;
  /** The inverters that have given their battery's power. */
  readonly #batteries = new Set<string>();

  constructor(readonly host: Host, { serials, maps = {} }: Choices) {
    this.roster = new Roster(host, serials);
    this.watch = new Watch(host, this.roster);
    this.#junkWatch = new JunkWatch(host);
    this.#maps = new Map(Object.entries(maps).map(([serial, family]) => [unitId(serial, false), family]));
  }

  /** The family that the owner named for an inverter, if any. */
  chosenFamily(id: string): Family | undefined {
    return this.#maps.get(id);
  }

  /** Takes any frame from a stick. Resolves when there is room for another. */
  async take(frame: Frame, stick: Sender): Promise<void> {
    this.watch.saw("frame", stick.address);
    const unread = UNREAD_RECORDS[frame.function];
    if (unread) this.watch.saw("unread", unread);
    const record = readRecord(frame);
    if (!record) return;
    if ("nonsense" in record) return this.#reject("bad_records", `${record.nonsense}.`);
    const id = unitId(record.source, record.kind === "meter");
    if (!this.roster.isListed(id)) return this.#reject("unlisted_records", `${record.source} is not under serials.`);
    if (record.kind === "live") stick.time.compare(record.time);

    const { facts, values } =
      (record.kind === "meter" ? this.#readMeter(id, record) : this.#readInverter(id, record)) ??
        {};
    if (!facts) return;
    if (!this.roster.enter(id, facts)) {
      return this.#reject("unlisted_records", `${MOST_UNITS} units are known already. List yours under serials.`);
    }
    this.routes.set(id, { stick, device: frame.device });
    if (!values) return;
    if (record.kind === "buffered") return await this.#backfill(id, values, record, stick);
    if (values.battery_w !== undefined) this.#batteries.add(id);
    const freshMs = this.watch.heard(id, values.solar_w);
    for (const [feed, part] of this.roster.route(id, values)) feed.emit(part, freshMs);
  }

  #readMeter(id: string, { reading, source }: MeterRecord): { facts: Unit; values?: Values } | void {
    if (!reading) return;
    this.#judge(id, `the meter of ${source}`, reading);
    if ("values" in reading) return { facts: {}, values: reading.values };
  }

  #readInverter(id: string, record: InverterRecord): { facts: Unit; values?: Values } | void {
    const known = this.roster.units.get(id);
    if (record.kind === "announce") {
      const { typeCode, powerLimitPct } = identify(record.registers);
      const isKept = known?.limitPct === undefined || known.limitPct === (powerLimitPct ?? known.limitPct);
      if (!isKept) this.host.note(`${record.source} has lost its power limit of ${known.limitPct}%. Set it again.`);
      return { facts: { typeCode: typeCode || known?.typeCode, limitPct: isKept ? known?.limitPct : undefined } };
    }
    const chosen = this.chosenFamily(id);
    const refusal = refusalOf(record, known, chosen);
    if (refusal) return this.#refuse(`${record.source} ${refusal}`);
    const family = chosen ?? chooseFamily(record, known);
    if (!family) {
      const reason = `${record.source} sent nonsense: ${unknownBlocks(record).nonsense}.`;
      // An inverter that is being read may send further blocks in a record of their own.
      return known?.family ? this.#reject("bad_records", reason) : this.#refuse(reason);
    }
    const reading = readInverter(family, record.registers);
    this.#judge(id, record.source, reading, adviceOnMap(record, known, family, chosen));
    if ("nonsense" in reading) return;
    if (record.kind === "live" && known) {
      const { fault } = reading;
      const message = `${record.source} reports fault ${fault}. Look it up in the inverter's manual.`;
      this.host.alert(`${id} fault`, fault === undefined ? undefined : message);
    }
    const facts = { family, sleeps: reading.sleeps };
    if (record.kind === "buffered") return { facts, values: reading.values };
    // The house waits for a battery whose power it has had. Until then, a grid figure would pass a discharge for surplus.
    const hidesBattery = reading.hasBattery && reading.values.battery_w === undefined && !this.#batteries.has(id);
    return { facts, values: hidesBattery ? { ...reading.values, grid_w: undefined } : reading.values };
  }

  /** Counts what is wrong with a unit's record, and shows it if it lasts. */
  #judge(id: string, who: string, reading: Sifted | Nonsense, advice = ""): void {
    const subject = `${id} values`;
    if ("values" in reading) {
      if (reading.junk.length > 0) this.host.count("bad_values");
      return this.#junkWatch.saw(subject, describeJunk(who, reading.junk, JUNK_ADVICE));
    }
    const reason = `${who} sent nonsense: ${reading.nonsense}.${advice}`;
    this.#reject("bad_records", reason);
    if (reading !== BLANK) this.#junkWatch.saw(subject, reason);
  }

  /** Rejects a record of an inverter that will never give a reading as things are. */
  #refuse(reason: string): void {
    this.#reject("bad_records", reason);
    this.watch.saw("unreadable", reason);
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

/** What to say of `maps` after nonsense. It is not to blame where the inverter itself has shown its family. */
function adviceOnMap(record: InverterRecord, known: Unit | undefined, family: Family, chosen?: Family): string {
  const fitting = familiesOfBlocks(record.blocks);
  const shown = looksLikeSpf(record.registers) ? ["spf"] : familiesOfType(known?.typeCode);
  if (fitting.includes(family) && (fitting.length === 1 || shown.includes(family))) return "";
  return ` If that goes on, it is no ${family}: ${chosen ? "correct" : "name"} its family under maps.`;
}
