import { kilowattHours, PART_WORDS } from "../drivers/files/judging/wording.ts";
import type { FileReport } from "../drivers/import.ts";
import { localIso } from "../energy/calendar/calendar.ts";
import { type Command, configOrDefaults } from "./command.ts";
import { FILE_FLAGS, filesIn, problemLine } from "./files.ts";
import { type Importer, importerFor } from "./importers.ts";

const PROGRESS_MS = 2000;
const MOST_FIELDS_SHOWN = 6;
const MOST_COLUMNS_SHOWN = 12;

export const importCommand: Command = {
  summary: "Imports history from CSV, XML, xlsx and zip files, or folders of them, whether or not the hub is running.",
  positionals: ["PATH…"],
  flags: [...FILE_FLAGS, "dry-run", "force"],
  async run(invocation): Promise<void> {
    const config = configOrDefaults(invocation);
    const { files, others } = filesIn(invocation.positionals);
    if (files.length === 0) {
      throw new Error(`There is no CSV, XML, xlsx or zip file in ${invocation.positionals.join(", ")}.`);
    }
    const dryRun = invocation.flags["dry-run"] ?? false;
    const reports: FileReport[] = [];
    {
      using importer = importerFor(invocation, config);
      for (const path of files) {
        const report = { ...await withProgress(importer, path), file: path };
        reports.push(report);
        for (const line of linesOf(report, config.timeZone, dryRun)) console.log(line);
      }
    }

    if (others.length > 0) console.log(`Passed over ${others.length} of other kinds, such as ${others[0]}.`);
    const read = reports.filter(({ from }) => from !== null);
    const rows = reports.reduce((sum, it) => sum + it.rows, 0);
    console.log(`${dryRun ? "Would import" : "Imported"} ${rows} rows from ${read.length} of ${files.length} files.`);
    failIfFaulty(reports);
  },
};

async function withProgress(importer: Importer, path: string): Promise<FileReport> {
  async function tell(): Promise<void> {
    console.error(`${path}: ${Math.floor(100 * await importer.done())}%`);
  }
  const timer = setInterval(() => tell().catch(() => {}), PROGRESS_MS);
  try {
    return await importer.run(path);
  } finally {
    clearInterval(timer);
  }
}

function failIfFaulty(reports: readonly FileReport[]): void {
  const [first] = reports.flatMap(({ file, problems }) => problems.map((it) => problemLine(file, it)));
  if (!first) return;
  const more = reports.reduce((sum, it) => sum + it.problem_count, 0) - 1;
  throw new Error(more > 0 ? `${first} There are ${more} more problems.` : first);
}

function linesOf(report: FileReport, timeZone: string, dryRun: boolean): string[] {
  const { file, from, to, problems, problem_count: count, notes, overlap } = report;
  const facts: string[] = [];
  if (from && to) {
    const span = `${timeOf(from, timeZone)} to ${timeOf(to, timeZone)}`;
    facts.push(`${report.format}, ${report.rows} rows, ${span}: ${someOf(report.fields, MOST_FIELDS_SHOWN)}`);
    facts.push(...energyOf(report));
    if (dryRun) facts.push(...columnsOf(report));
  } else if (count + notes.length === 0) facts.push("it holds no values.");
  facts.push(...[...overlap, ...notes].map((it) => `${it}.`));

  const lines = [...facts.map((it) => `${file}: ${it}`), ...problems.map((it) => problemLine(file, it))];
  if (count > problems.length) lines.push(`${file}: ${count - problems.length} more problems.`);
  return lines;
}

function timeOf(isoTime: string, timeZone: string): string {
  return localIso(Date.parse(isoTime), timeZone).slice(0, 16).replace("T", " ");
}

function someOf(items: readonly string[], most: number): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

function energyOf({ energy, days }: FileReport): string[] {
  const parts = Object.entries(energy).flatMap(([part, wh]) => {
    return wh === null ? [] : [`${PART_WORDS[part]} ${kilowattHours(wh)}`];
  });
  const length = days.date.length === 1 ? "1 day" : `${days.date.length} days`;
  return parts.length > 0 ? [`${parts.join(", ")}, over ${length}.`] : [];
}

function columnsOf({ columns }: FileReport): string[] {
  const renamed = columns.filter(({ name, field }) => field !== null && field !== name);
  const meanings = renamed.map(({ name, field, unit }) =>
    `${JSON.stringify(name)} is ${field}${unit ? ` in ${unit}` : ""}`
  );
  return meanings.length > 0 ? [`${someOf(meanings, MOST_COLUMNS_SHOWN)}.`] : [];
}
