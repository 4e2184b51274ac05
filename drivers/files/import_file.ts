// An import from end to end: unpack, read, judge, and only then store.
import type { Imported } from "../../energy/history/imported.ts";
import { iso, MINUTE } from "../../energy/time.ts";
import { BadFile, type FileReport, type Source } from "../import.ts";
import { type Content, labelled } from "./containers/contents.ts";
import { packingOf } from "./containers/kinds.ts";
import type { Destination } from "./destination.ts";
import { type ImportOptions, type Intake, type Job, takeIn } from "./intake.ts";
import { houseDays } from "./judging/house_days.ts";
import { offersOf } from "./judging/offers.ts";
import { tally } from "./judging/tally.ts";
import { addFailure, addIntake, addNote, addProblem, describeFailure, emptyReport, isNoTable } from "./report.ts";
import { Inventory } from "./spool/inventory.ts";
import { Spool } from "./spool/spool.ts";
import { supersededBy } from "./superseded.ts";

export type { Destination };

/** For a file that is only read. */
export const NOWHERE: Destination = { write: () => undefined, deviceWith: () => undefined };

/** Reading takes about this share of an import's time, and storing the rest. */
const READING_SHARE = 0.3;

const NOTHING_COUNTS = "Nothing in it counts towards the house's solar, grid, battery or load";

/**
 * Imports one file, telling its format by its content. Nothing is stored until all of it has been read and judged.
 * A bad file is reported, not thrown.
 */
export async function importFile(
  source: Source,
  options: ImportOptions,
  destination: Destination,
): Promise<FileReport> {
  const report = emptyReport(source.name);
  using spool = new Spool(destination.scratchFolder);
  try {
    const { size } = await Deno.stat(source.path);
    const readingShare = options.dryRun ? 1 : READING_SHARE;
    const onBytes = (bytes: number): void => destination.onProgress?.(readingShare * Math.min(bytes / size, 1));
    const job = { options, destination, spool, taken: new Inventory(), onBytes };
    const intakes = await readAll(source, job, report);
    await describe(intakes, job, report);
    if (report.from !== null && !options.dryRun) await store(job, report);
  } catch (error) {
    addFailure(report, error);
  }
  return report;
}

async function* contentsOf(source: Source, { options, destination }: Job): AsyncGenerator<Content> {
  if (await packingOf(source) === "none") {
    yield { kind: "text", label: "", source, decimal: options.decimal, isOneOfSheets: false };
    return;
  }
  const { unpack } = await import("./containers/unpack.ts");
  yield* unpack(source, options, destination.scratchFolder);
}

/** Reads all that a file holds into the spool. */
async function readAll(source: Source, job: Job, report: FileReport): Promise<Intake[]> {
  const intakes: Intake[] = [];
  for await (const content of contentsOf(source, job)) {
    if (content.kind === "text") intakes.push(await takeIn(content, job));
    else if (content.kind === "note") addNote(report, content.note);
    else addProblem(report, describeFailure(content.error), content.label);
  }
  if (intakes.length === 0 && report.problem_count === 0) throw new BadFile("It is empty");

  const hasTable = !intakes.every(isNoTable);
  for (const intake of intakes) {
    if (!hasTable || !isNoTable(intake)) addIntake(report, intake);
    else addNote(report, labelled(intake.file.label, "It has no table of values over time, and is passed over"));
  }
  return intakes;
}

/** Reports what would be stored, and how it would sit with history. */
async function describe(intakes: readonly Intake[], job: Job, report: FileReport): Promise<void> {
  const { options: { homeZone }, destination, spool, taken: inventory } = job;
  const taken = intakes.filter((it) => it.outcome.kind === "taken");
  const { span } = inventory;
  if (!span) {
    // The figures that stopped a file help its owner to see the cause.
    Object.assign(report, houseDays(intakes.find((it) => it.tallies.length > 0)?.tallies ?? [], homeZone));
    return;
  }
  const fields = [...inventory.spans.keys()];
  const lack = destination.lackOfRoom?.(fields);
  if (lack) throw new BadFile(lack.replace(/\.$/, ""));

  const tallies = taken.length > 1
    ? await tally({ spool, firstPart: 0, inventory }, homeZone, () => destination.pause?.())
    : taken.flatMap((it) => it.tallies);
  const offers = offersOf(tallies, inventory);
  const overlap = await destination.overlap?.(offers);
  Object.assign(report, houseDays(tallies, homeZone, destination.plan));
  report.from = iso(span.from * MINUTE);
  report.to = iso(span.to * MINUTE);
  report.fields = fields;
  report.counts = overlap?.counts ?? offers.length > 0;
  report.overlap = overlap?.outcomes ?? [];
  for (const warning of overlap?.warnings ?? []) addNote(report, warning);
  if (!report.counts && !report.notes.some((it) => /^No column counts/.test(it))) addNote(report, NOTHING_COUNTS);
}

async function store({ destination, spool, taken }: Job, report: FileReport): Promise<void> {
  async function write(part: Imported): Promise<void> {
    const refusal = await destination.write(part);
    if (refusal) throw new BadFile(refusal.replace(/\.$/, ""));
  }

  for (const frame of supersededBy(spool, taken, destination)) {
    if (frame) await write({ frame });
    await destination.pause?.();
  }
  for (const [part, done] of spool.parts()) {
    await write(part);
    destination.onProgress?.(READING_SHARE + (1 - READING_SHARE) * done);
    await destination.pause?.();
  }
  for (const note of await destination.finish?.() ?? []) addNote(report, note);
}
