// What the simulated service stores, and its rules for that. It shares nothing with the client.
import type { Clock } from "../../../energy/time.ts";

/** A status or an output, by parameter. */
export type Entry = Record<string, string>;

/** An error reply. */
export class Refusal extends Error {
  constructor(message: string, readonly status = 400) {
    super(message);
  }
}

const STATUS_COLUMNS = "d t v1 v2 v3 v4 v5 v6 v7 v8 v9 v10 v11 v12 b1 b2 b3 b4 b5 b6".split(" ");
const OUTPUT_COLUMNS = "d g e pp pt cd tm tx cm ip io is ih c ep eo es eh".split(" ");
const TIME = /^([01]\d|2[0-3]):[0-5]\d$/;
const FORMATS: [keys: RegExp, values: RegExp][] = [
  [/^(t|pt)$/, TIME],
  [/^(v[1-4]|g|e|pp|c|[ie][posh])$/, /^\d+$/],
  [/^(v\d+|b\d|tm|tx)$/, /^-?\d+(\.\d+)?$/],
  [/^cd$/, /^(Fine|(Partly |Mostly )?Cloudy|Showers|Snow|Hazy|Fog|Dusty|Frost|Storm|Not Sure)$/],
];

function refuseIf(broken: unknown, message: string, status = 400): void {
  if (broken) throw new Refusal(message, status);
}

/** One system's settings and records. Dates are `yyyymmdd`. Net data and lifetime counters are not simulated. */
export class SimulatedSystem {
  donor = false;
  sizeW = 4000;
  intervalMinutes = 5;
  /** Generation outside these local times is `Moon Powered`. */
  daylight = ["03:00", "23:00"];
  /** The statuses of each date, by time. */
  readonly statuses = new Map<string, Map<string, Entry>>();
  readonly outputs = new Map<string, Entry>();

  constructor(readonly clock: Clock, public timeZone: string) {}

  /** The body of a 200 reply. Any other is thrown as a `Refusal`. */
  protected answer(name: string, form: Entry): string {
    const rows = (columns: string[]): Entry[] =>
      (form.data ?? "").split(";").filter((it) => it).map((row) =>
        Object.fromEntries(row.split(",").map((value, i) => [columns[i], value]).filter(([, value]) => value))
      );
    refuseIf(form.n && form.c1, "Invalid net and cumulative");
    if (name === "getsystem") {
      const tail = `${this.intervalMinutes};;${form.donations ? Number(this.donor) : ""}`;
      return `Simulated,${this.sizeW},AB1,16,250,Panel,1,${this.sizeW},Inverter,S,35.0,No,20150101,51.5,-0.1,${tail}`;
    }
    if (name === "getmissing") return this.#missing(dateIn(form, "df"), dateIn(form, "dt"));
    if (name === "addoutput") return this.#addOutputs(form.data ? rows(OUTPUT_COLUMNS) : [form]);
    if (name === "addstatus") return (this.#addStatus(form), "OK 200: Added Status");
    refuseIf(name !== "addbatchstatus", "No such service", 404);
    return this.#addBatch(rows(STATUS_COLUMNS));
  }

  #missing(from: Temporal.PlainDate, to: Temporal.PlainDate): string {
    const dates = [];
    for (let day = from; Temporal.PlainDate.compare(day, to) <= 0 && dates.length < 50; day = day.add({ days: 1 })) {
      const date = day.toString().replaceAll("-", "");
      if (!this.outputs.has(date)) dates.push(date);
    }
    return dates.join();
  }

  /** A record that is wrong in itself fails the whole batch. One whose energy falls is only marked with a 0. */
  #addBatch(batch: Entry[]): string {
    refuseIf(batch.length === 0, "Missing required data");
    refuseIf(batch.length > 100, "Maximum 100 statuses");
    refuseIf(batch.length > 30 && !this.donor, "Donation Mode", 403);
    for (const status of batch) this.#checkStatus(status);
    return batch.map((it) => `${it.d},${it.t},${Number(!this.#fall(it) && this.#store(it))}`).join(";");
  }

  #addStatus(status: Entry): void {
    this.#checkStatus(status);
    const fall = this.#fall(status);
    if (fall) throw new Refusal(fall);
    this.#store(status);
  }

  #checkStatus(it: Entry): void {
    const donorsOnly = Object.keys(it).some((key) => /^(v[7-9]|v1\d|b\d|m1)$/.test(key));
    refuseIf(donorsOnly && !this.donor, "Donation Mode", 403);
    const mostDays = this.donor ? 90 : 14;
    refuseIf(this.#ageDays(it) > mostDays, `Date is older than ${mostDays} days`);
    refuseIf(!it.t || !(it.v1 ?? it.v2 ?? it.v3 ?? it.v4), "Missing required data");
    const isNight = it.t! < this.daylight[0]! || it.t! > this.daylight[1]!;
    refuseIf(isNight && Number(it.v2) > 0, "Moon Powered");
    refuseIf(Number(it.v2) > 1.5 * this.sizeW, `Power value [${it.v2}] too high for system size [${this.sizeW}]`);
    refuseIf(Number(it.v1) > 12 * this.sizeW, `Energy value [${it.v1}] too high for system size [${this.sizeW}]`);
    refuseIf(Number(it.v3) > 200_000, `Energy value [${it.v3}] too high for [${it.t}]`);
    refuseIf(Number(it.v4) > 100_000 && !this.donor, `Power value [${it.v4}] too high`);
    refuseIf(Math.abs(Number(it.v5)) > 100, "Could not read [v5]");
  }

  #fall(it: Entry): string | undefined {
    for (const [time, earlier] of this.statuses.get(it.d!) ?? []) {
      const key = time < it.t! && ["v1", "v3"].find((key) => Number(it[key]) < Number(earlier[key]));
      if (key) return `Energy value [${it[key]}] lower than previously recorded value: [${earlier[key]}]`;
    }
  }

  /** Puts a status in the nearest slot, and its energies in the day's output. Returns whether the slot changed. */
  #store(it: Entry): boolean {
    const minutes = Number(it.t!.slice(0, 2)) * 60 + Number(it.t!.slice(3));
    const slot = dateIn(it, "d").toPlainDateTime()
      .add({ minutes: Math.round(minutes / this.intervalMinutes) * this.intervalMinutes }).toString();
    const [d, t] = [slot.slice(0, 10).replaceAll("-", ""), slot.slice(11, 16)];
    const day = this.statuses.get(d) ?? new Map<string, Entry>();
    const before = day.get(t);
    this.statuses.set(d, day.set(t, { ...before, ...it, d, t }));
    this.outputs.set(d, { d, g: "0", ...this.outputs.get(d), ...it.v1 && { g: it.v1 }, ...it.v3 && { c: it.v3 } });
    return JSON.stringify(before) !== JSON.stringify(day.get(t));
  }

  #addOutputs(days: Entry[]): string {
    refuseIf(days.length > 1 && !this.donor, "Donation Mode", 403);
    refuseIf(days.length > 100, "Maximum 100 outputs");
    for (const it of days) {
      refuseIf(it.pt && !TIME.test(it.pt), `Peak time [${it.pt}] invalid on ${it.d}`);
      refuseIf(this.#ageDays(it) >= 0 && it.d! < "20000101", `Date is too far in the past [${it.d}]`);
      const g = it.g ?? this.outputs.get(it.d!)?.g;
      refuseIf(!g, "Missing required generation field [g]");
      refuseIf(Number(g) > 12 * this.sizeW, `Energy value [${g}] too high for system size [${this.sizeW}]`);
      refuseIf(
        Number(it.pp) > 1.5 * this.sizeW,
        `Peak power value [${it.pp}] too high for system size [${this.sizeW}]`,
      );
      refuseIf(Number(it.e) > 1.15 * Number(g), `Energy export [${it.e}] cannot exceed energy output [${g}] by 15%`);
      refuseIf(!it.tm !== !it.tx || Number(it.tm) > Number(it.tx), "Min/Max temp missing or invalid");
    }
    for (const it of days) this.outputs.set(it.d!, { ...this.outputs.get(it.d!), ...it });
    return "OK 200: Added Output";
  }

  /** Checks what statuses and outputs have in common, and gives the age of the record's date. */
  #ageDays(it: Entry): number {
    for (const [key, value] of Object.entries(it)) {
      refuseIf(FORMATS.find(([keys]) => keys.test(key))?.[1].test(value) === false, `Could not read [${key}]`);
    }
    const today = Temporal.Instant.fromEpochMilliseconds(this.clock.now()).toZonedDateTimeISO(this.timeZone);
    const { days } = dateIn(it, "d").until(today.toPlainDate());
    refuseIf(days < 0, `Date is in the future [${it.d}]`);
    return days;
  }
}

function dateIn(form: Entry, key: string): Temporal.PlainDate {
  try {
    return Temporal.PlainDate.from(/^\d{8}$/.exec(form[key] ?? "")?.[0] ?? "");
  } catch {
    throw new Refusal(`Could not read [${key}]`);
  }
}
