// Reads a file into a spool and judges it. Nothing is stored here.
import { ensureColumn, ERASE, type Frame } from "../../energy/history/frame.ts";
import type { Span } from "../../energy/time.ts";
import { BadFile, type FileOptions, Findings, type Format, type ReadOptions } from "../import.ts";
import { CLASH as ROW_CLASH } from "./channels/settle.ts";
import type { TextFile } from "./containers/contents.ts";
import { plainCsv } from "./csv/format.ts";
import { firstLines } from "./csv/lines.ts";
import type { Destination } from "./destination.ts";
import { FORMATS } from "./formats.ts";
import type { FlowTally } from "./judging/flow_tally.ts";
import { tally } from "./judging/tally.ts";
import { isOwnExport, judgeFigures } from "./judging/verdict.ts";
import { ClashWatch } from "./spool/clashes.ts";
import { Inventory } from "./spool/inventory.ts";
import type { Spool } from "./spool/spool.ts";

const CLASH = "It has other values for the same fields and times as one before it, and is left out. " +
  "Save it as a file of its own, and import that with --map or --device";

const MANY_CLASHES = 12;

/** How to read a file, and what to do with it. */
export type ImportOptions = FileOptions & {
  /** Store figures that no house should have. */
  force?: boolean | undefined;
  dryRun?: boolean | undefined;
};

/** What came of reading one text file. */
export interface Intake {
  file: TextFile;
  format: Format | undefined;
  findings: Findings;
  tallies: FlowTally[];
  outcome:
    | { kind: "taken" }
    | { kind: "unreadable"; error: BadFile }
    | { kind: "implausible"; objections: string[] };
}

/** What the text files of one import share. */
export interface Job {
  options: ImportOptions;
  destination: Destination;
  spool: Spool;
  /** What the files that were taken so far hold. */
  taken: Inventory;
  /** Hears how many bytes of the present file have been read. */
  onBytes(bytes: number): void;
}

/** Reads a text file. Its parts stay in the spool only if it is taken. */
export async function takeIn(file: TextFile, job: Job): Promise<Intake> {
  const { options, destination, spool } = job;
  const firstPart = spool.length;
  const findings = new Findings();
  const inventory = new Inventory();
  const intake: Intake = { file, format: undefined, findings, tallies: [], outcome: { kind: "taken" } };
  const pause = (): Promise<void> | undefined => destination.pause?.();
  try {
    const lines = await firstLines(file.source.path, 40);
    const format = FORMATS.find((it) => it.recognises(lines, file.source.name)) ?? plainCsv;
    intake.format = format;
    // A known format guards against this itself, and may add to what is there on purpose.
    const clashes = format === plainCsv ? new ClashWatch(spool, job.taken) : undefined;
    for await (const part of format.read(file.source, readOptionsOf(file, format, job), findings)) {
      clashes?.see(part);
      if (part.frame || part.totals) spool.add(part);
      inventory.add(part);
      job.onBytes(findings.bytes);
      await pause();
    }
    if (clashes?.isAnotherThing) throw new BadFile(CLASH);
    checkOneRowEach(findings);
    intake.tallies = await tally({ spool, firstPart, inventory }, options.homeZone, pause);
    const isAsExported = isOwnExport(lines) && !options.map?.length;
    if (!isAsExported) intake.outcome = outcomeOf(intake, options);
  } catch (error) {
    if (!(error instanceof BadFile)) throw error;
    intake.outcome = { kind: "unreadable", error };
  }
  if (intake.outcome.kind === "taken") job.taken.addAll(inventory);
  else spool.dropFrom(firstPart);
  return intake;
}

/** Where most times come more than once, the rows that happened to be last would give a small part of the energy. */
function checkOneRowEach({ rows, problems, problemCount }: Findings): void {
  const clash = problems.find(({ cause }) => cause === ROW_CLASH);
  if (!clash || problemCount < Math.max(MANY_CLASHES, 0.6 * rows)) return;
  throw new BadFile(
    "Many of its rows have the time of another, with other values. " +
      "If it is of several meters, save a file for each. If the hour has a column of its own, write it like 14:00",
    clash.line,
  );
}

function readOptionsOf({ decimal }: TextFile, format: Format, { options, destination, spool }: Job): ReadOptions {
  return {
    ...options,
    decimal,
    device: options.device ?? destination.deviceWith(format.device) ?? format.device,
    lackOfRoom: destination.lackOfRoom?.bind(destination),
    stored: (names, span) => asItWillBe(destination.stored?.(names, span), spool.frame(new Set(names), span), span),
  };
}

/** History with the spool laid over it, so that a file in an archive sees those before it. */
function asItWillBe(stored: Frame | undefined, spooled: Frame, { from, to }: Span): Frame {
  const columns = new Map(stored?.columns);
  for (const [name, values] of spooled.columns) {
    const target = ensureColumn(columns, name, to - from);
    values.forEach((value, i) => {
      if (!Number.isNaN(value)) target[i] = value === ERASE ? NaN : value;
    });
  }
  return { from, to, columns };
}

function outcomeOf({ format, findings, tallies }: Intake, options: ImportOptions): Intake["outcome"] {
  const hasKnownUnits = format !== plainCsv && !options.map?.length;
  const { objections, warnings } = judgeFigures(tallies, {
    columns: findings.columns,
    homeZone: options.homeZone,
    hasKnownUnits,
  });
  for (const note of options.force ? [...objections, ...warnings] : warnings) findings.notes.add(note);
  return objections.length > 0 && !options.force ? { kind: "implausible", objections } : { kind: "taken" };
}
