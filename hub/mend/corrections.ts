// Checks a request to forget, reverse or rescale, and says what it will do.
import { pacer } from "../../actors/runtime/clock.ts";
import { ownerOf } from "../../config/devices.ts";
import { dayTotals } from "../../db/day_totals.ts";
import { spanInWords } from "../../energy/calendar/calendar.ts";
import { columnOf, rangeOf } from "../../energy/fields.ts";
import { correctedFields, correctedValue, type Correction } from "../../energy/history/corrections.ts";
import { FLOWS } from "../../energy/history/flows.ts";
import { quote } from "../../energy/text/text.ts";
import type { Span } from "../../energy/time.ts";
import { type RequestOf, spanAsked } from "./requests.ts";
import { reversalOf } from "./reversal.ts";
import { contentsOf, extentOfFields, fieldsNamed, storedDevices } from "./stored_fields.ts";
import { type Proposal, Refusal, type Workshop } from "./workshop.ts";

/** Some fields of a device, over a span in which they may have values. */
interface Target {
  device: string;
  fields: string[];
  span: Span;
}

const MINUTES_PER_LOOK = 5000;

const VERBS = { forget: "Removes", reverse: "Reverses", rescale: "Multiplies" } as const;

export function proposeForgetting(workshop: Workshop, request: RequestOf<"forget">): Proposal {
  const { store, config } = workshop;
  const target = targetOf(workshop, request.target, request);
  const { device } = target;
  const proposal = propose(workshop, target, { kind: "forget", fields: target.fields });
  const isWhole = !request.target.includes(".");
  const units = storedDevices(store).filter((it) => it !== device && ownerOf(config, it)?.name === device);
  if (isWhole && units.length > 0) {
    proposal.summary.push(`Its units stay: ${units.join(", ")}. Forget each by its name.`);
  }
  const copies = store.standIns.over(target.span).filter(({ about }) => about === device);
  for (const copy of new Set(copies.map((it) => it.device))) {
    proposal.summary.push(`${copy} has the same energy, and will count in its place. Forget that too, if it is wrong.`);
  }
  if (ownerOf(config, device) && request.to === undefined) {
    proposal.summary.push(`${device} is still in the config, so what it sends from now on is stored.`);
  }
  return proposal;
}

export async function proposeReversal(workshop: Workshop, request: RequestOf<"reverse">): Promise<Proposal> {
  const target = fieldTargetOf(workshop, request);
  const correction = reversalOf(workshop.store, target.device, target.fields, target.span);
  await checkPossible(workshop, target, correction);
  const lack = workshop.store.lackOfRoom(correctedFields(correction).map((field) => columnOf(target.device, field)));
  if (lack) throw new Refusal("conflict", lack);
  const proposal = propose(workshop, target, correction);
  for (const [one, other] of correction.swapped) proposal.summary.push(`${one} and ${other} change places.`);
  return proposal;
}

export async function proposeRescaling(workshop: Workshop, request: RequestOf<"rescale">): Promise<Proposal> {
  const target = fieldTargetOf(workshop, request);
  const correction: Correction = { kind: "rescale", fields: target.fields, factor: request.factor };
  if (request.factor > 1) await checkPossible(workshop, target, correction);
  return propose(workshop, target, correction);
}

function targetOf({ store, config }: Workshop, name: string, times: Parameters<typeof spanAsked>[0]): Target {
  const { device, fields } = fieldsNamed(store, name);
  const stored = extentOfFields(store, device, fields);
  // A field that has never had a value still takes a column, which forgetting frees.
  const isOnlyColumn = !stored && times.from === undefined && times.to === undefined;
  const span = isOnlyColumn ? { from: 0, to: 1 } : spanAsked(times, config.timeZone, stored);
  if (span) return { device, fields, span };
  const hint = stored ? ` Its history runs ${spanInWords(stored, config.timeZone)}.` : "";
  throw new Refusal("not found", `${name} has no values in that span.${hint}`);
}

function fieldTargetOf(workshop: Workshop, request: RequestOf<"reverse">): Target {
  const target = targetOf(workshop, request.field, request);
  if (request.field.includes(".")) return target;
  const example = columnOf(target.device, target.fields[0] ?? "grid_w");
  throw new Refusal("bad request", `${quote(request.field)} is a device. Name one of its fields, such as ${example}.`);
}

function propose(workshop: Workshop, target: Target, correction: Correction): Proposal {
  const { store, config: { timeZone } } = workshop;
  const { device, span } = target;
  const changed = correctedFields(correction);
  const names = changed.map((field) => columnOf(device, field));
  const fields = contentsOf(store, names, span);
  const isOnlyColumn = !extentOfFields(store, device, changed);
  if (fields.length === 0 && !isOnlyColumn) {
    throw new Refusal("not found", `There are no such values ${spanInWords(span, timeZone)}.`);
  }

  const values = fields.reduce((sum, field) => sum + field.values, 0);
  const factor = correction.kind === "rescale" ? ` by ${correction.factor},` : "";
  const summary = isOnlyColumn
    ? [`Frees ${names.length} columns of ${device} that hold no value.`]
    : [`${VERBS[correction.kind]} ${values} values of ${device}${factor} ${spanInWords(span, timeZone)}.`];
  const isCut = ({ from, to }: Span): boolean => from < span.from || to > span.to;
  if (dayTotals(store.db, span).some((day) => names.includes(day.name) && isCut(day))) {
    summary.push("A day that lies only partly in that span keeps its day total. Give whole days to change that too.");
  }
  const flows = Object.values(FLOWS).filter(({ power }) => changed.includes(power));
  const others = flows.flatMap(({ energy, counter }) => [energy, counter]).filter((field) => !changed.includes(field));
  for (const { name } of contentsOf(store, others.map((field) => columnOf(device, field)), span)) {
    summary.push(`${name} stays as it is, and gives the energy. If it is wrong too, name it after a comma.`);
  }
  const carryOut = (): Promise<void> | void =>
    workshop.run(() => store.begin({ kind: "correct", device, correction, span }));
  return { summary, fields, span, needsCopy: true, carryOut };
}

/** Refuses a correction that would leave a value which no house could measure. */
async function checkPossible(
  { store }: Workshop,
  { device, fields, span }: Target,
  correction: Correction,
): Promise<void> {
  const pace = pacer();
  const checked = correction.kind === "reverse" ? correction.negated : fields;
  for (const field of checked) {
    const name = columnOf(device, field);
    const [least, most] = rangeOf(field);
    const check = (value: number): void => {
      const corrected = correctedValue(correction, field, () => value);
      if (corrected >= least && corrected <= most) return;
      throw new Refusal(
        "bad request",
        `That would turn a ${name} of ${value} into ${corrected}, which is not possible.`,
      );
    };
    for (const day of dayTotals(store.db, span)) if (day.name === name) check(day.wh);
    for (let from = span.from; from < span.to;) {
      await pace();
      const cells = store.minutes.nearest(name, "from", from, MINUTES_PER_LOOK);
      for (const { minute, value } of cells) if (minute < span.to) check(value);
      from = (cells.at(-1)?.minute ?? span.to) + 1;
    }
  }
}
