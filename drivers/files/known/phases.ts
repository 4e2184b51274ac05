// A meter with a file for each phase. Each phase keeps fields of its own, and their sum is what counts.
import { kindOf, sumKnown, tidy } from "../../../energy/fields.ts";
import type { Columns, Frame } from "../../../energy/history/frame.ts";
import type { Imported } from "../../../energy/history/imported.ts";
import { BadFile, type ReadOptions, type Source } from "../../import.ts";
import type { Job, Sheet } from "../channels/channel.ts";
import { type History, partsOf } from "../channels/history.ts";
import { labelOf } from "../csv/units.ts";
import { areSame, disagrees, type Replaced } from "./replacing.ts";

const PHASES = ["a", "b", "c"];
const IN_HEADER = /energy ([abc123])$/;
const IN_FILE_NAME = /(?:phase|fase|channel|(?<![a-z])l)[ _-]?([abc123])(?![a-z\d])/i;

const NAME_THE_PHASES = "Put its phase in each file's name, as in em_data_phaseB.csv, and import them again, the " +
  "stored one first. If it is another meter's, give it its own --device";

/** Gives a file's parts with the stored energy of the other phases added. */
export function* addedToOtherPhases(
  history: History,
  { source, sheet }: { source: Source; sheet: Sheet },
  { options, findings }: Job,
): Generator<Imported> {
  const phase = phaseOf(source, sheet);
  if (yield* disagrees(history, unclaimed(phase, options))) {
    const whose = phase ? "of a file that named no phase" : "and this file does not say which phase it is";
    throw new BadFile(`Other values are already stored for its times, ${whose}. ${NAME_THE_PHASES}`);
  }
  findings.notes.add(
    phase
      ? `This is phase ${phase.toUpperCase()}, and adds to the files of the other phases. ` +
        "If its clamp is not on the grid, say what it measures with --map"
      : "It names no phase, so it is taken for the whole meter",
  );
  for (const part of partsOf(history)) {
    yield phase && part.frame ? { frame: withOtherPhases(part.frame, phase, options) } : part;
  }
}

function phaseOf({ name }: Source, { channels }: Sheet): string | undefined {
  const inHeader = channels.map((channel) => IN_HEADER.exec(labelOf(channel.name))?.[1]).find(Boolean);
  const mark = (inHeader ?? IN_FILE_NAME.exec(name)?.[1])?.toLowerCase();
  return PHASES[Number(mark) - 1] ?? mark;
}

function phaseColumn(name: string, phase: string): string {
  return name.replace(/_wh$/, `_${phase}_wh`);
}

function energiesOf(frame: Frame): [string, Float64Array][] {
  return [...frame.columns].filter(([name]) => kindOf(name) === "energy");
}

/** What history has of a frame's energies, and of their phases. */
function storedWith(frame: Frame, { stored }: ReadOptions): Columns {
  const names = energiesOf(frame).flatMap(([name]) => [name, ...PHASES.map((phase) => phaseColumn(name, phase))]);
  return stored?.(names, frame).columns ?? new Map();
}

function sumOfPhases(stored: Columns, name: string, phases: readonly string[], index: number): number | undefined {
  const values = phases.map((phase) => stored.get(phaseColumn(name, phase))?.[index] ?? NaN);
  return sumKnown(values.filter((wh) => !Number.isNaN(wh)));
}

/** The stored sums that a file would replace: all of them if it names no phase, else those that no phase accounts for. */
function unclaimed(phase: string | undefined, options: ReadOptions): Replaced {
  return (frame) => {
    const stored = storedWith(frame, options);
    return (name, index) => {
      const wh = stored.get(name)?.[index] ?? NaN;
      const ofPhases = phase && sumOfPhases(stored, name, PHASES, index);
      return typeof ofPhases === "number" && areSame(wh, ofPhases) ? NaN : wh;
    };
  };
}

function withOtherPhases(frame: Frame, phase: string, options: ReadOptions): Frame {
  const stored = storedWith(frame, options);
  const others = PHASES.filter((other) => other !== phase);
  const columns = new Map(frame.columns);
  for (const [name, values] of energiesOf(frame)) {
    const addOthers = (wh: number, index: number): number =>
      Number.isNaN(wh) ? NaN : tidy(wh + (sumOfPhases(stored, name, others, index) ?? 0));
    columns.set(phaseColumn(name, phase), values);
    columns.set(name, values.map(addOthers));
  }
  return { ...frame, columns };
}
