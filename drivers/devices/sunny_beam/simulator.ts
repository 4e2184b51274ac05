import { join } from "node:path";

/** A day's mean power in each ten minutes from midnight, for each inverter. Undefined is a row with no reading. */
export type SimulatedDay = readonly (readonly (number | undefined)[])[];

const VERSION = "Version CSV|Tool SunnyBeam2|Linebreaks CR/LF|Delimiter semicolon|Decimalpoint comma|Precision 3";
const KEPT_DAYS = 90;

/** A Sunny Beam as its owner's computer sees it: a folder that comes and goes. It is not there until `plugIn`. */
export class SimulatedBeam {
  /** Each file is written only up to this many bytes, as when the cable is pulled. */
  cutAt = Infinity;
  readonly #days = new Map<string, SimulatedDay>();

  constructor(readonly folder: string, readonly layout: "counter" | "power" = "counter") {}

  /** Sets a day, such as `2023-11-01`. It shows at the next `plugIn`. */
  setDay(date: string, ...inverters: SimulatedDay): void {
    this.#days.set(date, inverters);
  }

  /** Writes the newest 90 days, and every month. */
  plugIn(): void {
    const drive = join(this.folder, "SBEAM");
    Deno.mkdirSync(drive, { recursive: true });
    this.unplug();
    Deno.mkdirSync(drive);
    const write = (name: string, lines: string[]): void =>
      Deno.writeTextFileSync(join(drive, `${name}.CSV`), `${lines.join("\r\n")}\r\n`.slice(0, this.cutAt));
    const months = new Map<string, string[]>();
    const counters: number[] = [];
    for (const [i, date] of [...this.#days.keys()].sort().entries()) {
      const day = this.#days.get(date)!;
      const shown = date.split("-").reverse().join(".");
      const starts = day.map((_, n) => counters[n] ??= 1e6);
      const rows = Array.from({ length: 144 }, (_, row) => {
        const time = `${String(Math.floor(row / 6)).padStart(2, "0")}:${row % 6}0`;
        const powers = day.map((it) => it[row - 1]);
        powers.forEach((powerW = 0, n) => counters[n]! += powerW / 6);
        if (this.layout === "power") return [time, ...powers.map((it) => it === undefined ? "-,---" : kilo(it))];
        return [`${shown} ${time}`, ...powers.map((it, n) => it === undefined ? "" : kilo(counters[n]!))];
      }).map((cells) => cells.join(";"));
      const [totals, yields] = [
        starts.map((_, n) => kilo(counters[n]!)),
        starts.map((it, n) => kilo(counters[n]! - it)),
      ];
      const lines = this.layout === "counter"
        ? [...header(day, "", "DD.MM.YYYY HH:mm", [["E-Total", "Counter", "kWh"]]), ...rows]
        : [...header(day, `|${shown}`, "HH:mm", [["Power", "kW"]]), ...rows, ""]
          .concat(`E-Today kWh;${yields.join(";")}`, `E-Total kWh;${totals.join(";")}`);
      if (i >= this.#days.size - KEPT_DAYS) write(date.slice(2), lines);
      const month = months.get(date.slice(0, 7)) ??
        header(day, "", "DD.MM.YYYY", [["E-Total", "kWh"], ["E-Today", "kWh"]]);
      months.set(date.slice(0, 7), [...month, [shown, ...totals.flatMap((it, n) => [it, yields[n]])].join(";")]);
    }
    months.forEach((lines, name) => write(name, lines));
  }

  /** Leaves the empty mount point. */
  unplug(): void {
    Deno.removeSync(join(this.folder, "SBEAM"), { recursive: true });
  }
}

function kilo(value: number): string {
  return (value / 1000).toFixed(3).replace(".", ",");
}

function header(day: SimulatedDay, date: string, timeFormat: string, channels: string[][]): string[] {
  const columns = day.flatMap((_, n) => channels.map((it) => [`SN: ${2e9 + n}`, "SB 5000     ", `${2e9 + n}`, ...it]));
  const block = columns[0]!.map((_, i) => `;${columns.map((it) => it[i]).join(";")}`);
  return ["sep=;", `${VERSION}|Language de-DE|TZO=1${date}`, "", ...block.slice(0, -1), timeFormat + block.at(-1)];
}
