import { splitColumn } from "../../energy/fields.ts";
import { type Frame, knownSpan } from "../../energy/history/frame.ts";
import { PART_FIELDS } from "../../energy/history/house_plan.ts";
import type { Imported } from "../../energy/history/imported.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { iso, MINUTE, type Span } from "../../energy/time.ts";
import { BadFile, type FileOptions, type FileReport, Findings, type Format, type Source } from "../import.ts";
import { firstLines } from "./csv/lines.ts";
import { FORMATS } from "./formats.ts";

/** Where a file's parts go. */
export interface Destination {
  /** Stores a part, or says why it cannot. */
  write(part: Imported): Promise<string | undefined> | string | undefined;
  /** Says why some fields cannot be stored, if they cannot. */
  lackOfRoom?(names: readonly string[]): string | undefined;
  /** The configured device that has this driver, if there is one. */
  deviceWith(driver: string): string | undefined;
  /** The devices that have solar history within a span. */
  solarIn?(span: Span): string[];
  /** What history has of some columns. One that it lacks is left out. */
  stored?(names: readonly string[], span: Span): Frame;
  /** Called after a file's last part is written. Gives notes for the owner. */
  finish?(): Promise<string[]> | string[];
}

/** For a file that is only read. */
export const NOWHERE: Destination = { write: () => undefined, deviceWith: () => undefined };

/** Imports one file, telling its format by its content. A bad file is reported, not thrown. */
export async function importFile(
  source: Source,
  options: FileOptions,
  destination: Destination,
  findings: Findings = new Findings(),
): Promise<FileReport> {
  const fields = new Set<string>();
  const all = { from: Infinity, to: -Infinity };
  const cover = (name: string, span: Span | undefined): void => {
    if (!span) return;
    fields.add(name);
    [all.from, all.to] = [Math.min(all.from, span.from), Math.max(all.to, span.to)];
  };
  let format: Format | undefined;
  const fatal: FileReport["problems"] = [];
  try {
    const lines = await firstLines(source.path, 40);
    format = FORMATS.find((it) => it.recognises(lines, source.name))!;
    const device = options.device ?? destination.deviceWith(format.device) ?? format.device;
    const lackOfRoom = destination.lackOfRoom?.bind(destination);
    const stored = destination.stored?.bind(destination);
    for await (const part of format.read(source, { ...options, device, lackOfRoom, stored }, findings)) {
      const refusal = await destination.write(part);
      if (refusal) throw new BadFile(refusal.replace(/\.$/, ""));
      for (const [name, values] of part.frame?.columns ?? []) cover(name, knownSpan(values, part.frame!.from));
      for (const total of part.totals ?? []) cover(total.name, total);
    }
    for (const note of await destination.finish?.() ?? []) findings.notes.add(note);
  } catch (error) {
    fatal.push(describeFailure(error));
  }
  const own = new Set(
    [...fields].map(splitColumn).filter(([, field]) => PART_FIELDS.solar.includes(field)).map(([device]) => device),
  );
  const rival = own.size > 0 ? destination.solarIn?.(all).find((device) => !own.has(device)) : undefined;
  if (rival) {
    findings.notes.add(
      `${rival} has solar in this time too, and the house adds the two up. If they are the same panels, set house.solar to one and run rebuild`,
    );
  }
  return {
    file: source.name,
    format: format?.name ?? null,
    rows: findings.rows,
    from: fields.size > 0 ? iso(all.from * MINUTE) : null,
    to: fields.size > 0 ? iso(all.to * MINUTE) : null,
    fields: [...fields],
    problems: [...fatal, ...findings.problems],
    problem_count: fatal.length + findings.problemCount,
    notes: [...findings.notes],
  };
}

/** Why a file could not be read. Any other error, such as a full disk, is thrown on. */
export function describeFailure(error: unknown): FileReport["problems"][number] {
  if (error instanceof BadFile) return { line: error.line ?? null, cause: error.message };
  if (error instanceof Deno.errors.NotFound) return { line: null, cause: "There is no such file" };
  if (error instanceof Deno.errors.PermissionDenied || error instanceof Deno.errors.IsADirectory) {
    return { line: null, cause: `It cannot be read: ${messageOf(error).replace(/:.*/, "")}` };
  }
  throw error;
}
