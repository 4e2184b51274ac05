// Puts what was found in one file, or in the several that it holds, into a report.
import { messageOf } from "../../energy/text/errors.ts";
import { BadFile, fileOptions, type FileReport } from "../import.ts";
import { labelled } from "./containers/contents.ts";
import type { Intake } from "./intake.ts";
import { houseDays } from "./judging/house_days.ts";

type FileProblem = FileReport["problems"][number];

/** An archive can hold thousands of files with the same fault. */
const MOST_PROBLEMS = 20;
const MOST_NOTES = 40;

const IF_IT_IS_RIGHT = "Nothing of it is stored. If the figures are right as they are, add --force";

/** The flags that an owner can be asked about. */
const FLAGS = [...Object.keys(fileOptions.shape), "force"];

/** The report of a file that gave nothing. */
export function emptyReport(file: string): FileReport {
  return {
    file,
    format: null,
    rows: 0,
    from: null,
    to: null,
    fields: [],
    problems: [],
    problem_count: 0,
    notes: [],
    ...houseDays([], "UTC"),
    columns: [],
    counts: false,
    overlap: [],
    doubts: [],
  };
}

/** Why a file could not be read. Any other error, such as a full disk, is thrown on. */
export function describeFailure(error: unknown): FileProblem {
  if (error instanceof BadFile) return { line: error.line ?? null, cause: error.message };
  if (error instanceof Deno.errors.NotFound) return { line: null, cause: "There is no such file" };
  if (error instanceof Deno.errors.PermissionDenied || error instanceof Deno.errors.IsADirectory) {
    return { line: null, cause: `It cannot be read: ${messageOf(error).replace(/:.*/, "")}` };
  }
  throw error;
}

/** Adds a problem. One with a `label` is about a file or sheet inside, so its line goes into its text. */
export function addProblem(report: FileReport, { line, cause }: FileProblem, label = ""): void {
  report.problem_count++;
  report.doubts = [...new Set([...report.doubts, ...flagsIn(cause)])];
  if (report.problems.length >= MOST_PROBLEMS) return;
  const place = line === null ? label : `${label}, line ${line}`;
  report.problems.push(label ? { line: null, cause: labelled(place, cause) } : { line, cause });
}

/** Adds what stopped the whole import, ahead of the other problems. */
export function addFailure(report: FileReport, error: unknown): void {
  const others = report.problems.splice(0);
  addProblem(report, describeFailure(error));
  report.problems.push(...others);
  if (report.from === null) report.rows = 0;
}

/** Adds a note, unless it is there already. */
export function addNote(report: FileReport, note: string): void {
  report.doubts = [...new Set([...report.doubts, ...flagsIn(note)])];
  if (report.notes.length < MOST_NOTES && !report.notes.includes(note)) report.notes.push(note);
}

/** Adds what a reader found, and why its file was not taken if it was not. */
export function addIntake(report: FileReport, { file: { label }, format, findings, outcome }: Intake): void {
  if (outcome.kind === "unreadable") addProblem(report, describeFailure(outcome.error), label);
  if (outcome.kind === "implausible") {
    for (const it of outcome.objections) addProblem(report, { line: null, cause: `${it}. ${IF_IT_IS_RIGHT}` }, label);
  }
  if (outcome.kind === "taken") report.rows += findings.rows;
  for (const problem of findings.problems) addProblem(report, problem, label);
  report.problem_count += findings.problemCount - findings.problems.length;
  for (const note of findings.notes) addNote(report, labelled(label, note));

  const formats = new Set([...report.format?.split(" and ") ?? [], ...format ? [format.name] : []]);
  report.format = [...formats].join(" and ") || null;
  const named = new Set(report.columns.map((it) => it.name));
  for (const { name, field, unit, inDoubt } of findings.columns) {
    if (!named.has(name)) report.columns.push({ name, field, unit, in_doubt: inDoubt });
  }
}

/** Whether a sheet holds no table of values over time, as a cover or a summary does not. */
export function isNoTable({ file, findings, outcome }: Intake): boolean {
  if (!file.isOneOfSheets || outcome.kind !== "unreadable" || findings.columns.some((it) => it.inDoubt)) return false;
  return flagsIn(outcome.error.message).every((flag) => flag === "time");
}

/** A message names the flag that would settle it. */
function flagsIn(message: string): string[] {
  return FLAGS.filter((flag) => new RegExp(`--${flag}(?![\\w-])`).test(message));
}
