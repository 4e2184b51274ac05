// Formats 1 and 2 kept no record of what made up the house. But their `house.*` columns show it.
import { sql } from "kysely";
import { columnOf, HOUSE, splitColumn } from "../energy/fields.ts";
import type { DeviceFrame } from "../energy/history/device_energy.ts";
import { fieldsOf, type Flow, FLOWS } from "../energy/history/flows.ts";
import { type Columns, hasValue, within } from "../energy/history/frame.ts";
import { markKnown } from "../energy/history/heard_energies.ts";
import { houseMinutes } from "../energy/history/house_minutes.ts";
import { type HousePlan, NOBODY, PART_FLOWS, PARTS } from "../energy/history/house_plan.ts";
import { houseSeries } from "../energy/history/series.ts";
import { hoursAround, type Span } from "../energy/time.ts";
import { deviceFrames, loadAround } from "./device_frames.ts";
import type { Tables } from "./tables.ts";

/** With more devices for one part, only each alone and all together are tried. */
const MOST_COMBINED = 5;

const UNWORKED = sql<Span>`select from_minute as "from", to_minute as "to" from spans
  where list = 'unworked' and from_minute < ? and to_minute > ?`;

/** A day as it is stored. */
interface Evidence {
  span: Span;
  devices: Map<string, DeviceFrame>;
  series: Columns;
  /** 1 for a minute whose house has been worked out. */
  worked: Uint8Array;
}

/** The plan that comes closest to a day's stored figures. Where several do, the one that is most like today's. */
export function planThatGave(tables: Tables, day: Span): HousePlan {
  let plan = tables.settings.plan;
  const evidence = evidenceOf(tables, hoursAround(day));
  if (!evidence) return plan;

  for (const part of PARTS) {
    const { [part]: _, ...otherChoices } = plan.chosen;
    const choices = combinationsOf(devicesWith(evidence, PART_FLOWS[part]));
    const rivals = [otherChoices, ...choices.map((devices) => ({ ...otherChoices, [part]: devices }))];
    plan = closest(evidence, PART_FLOWS[part], plan, rivals.map((chosen) => ({ ...plan, chosen })));
  }
  const plugs = combinationsOf(devicesWith(evidence, [FLOWS.plug]));
  const diverting = { ...FLOWS.plug, energy: "diverted_wh" };
  return closest(evidence, [diverting], plan, plugs.map((diverted) => ({ ...plan, diverted })));
}

function evidenceOf(tables: Tables, span: Span): Evidence | undefined {
  const { minutes } = tables;
  if ((minutes.lastRowBefore(span.to) ?? -1) < span.from) return undefined;
  const frame = loadAround(tables, span);
  const stored = [...within(frame, span).columns].filter(([name]) => splitColumn(name)[0] === HOUSE);
  const worked = new Uint8Array(span.to - span.from);
  for (const [, values] of stored) markKnown(worked, values);
  for (const { from, to } of tables.db.prepare(UNWORKED).all(span.to, span.from)) {
    worked.fill(0, Math.max(from - span.from, 0), to - span.from);
  }
  if (!worked.includes(1)) return undefined;

  const series = houseSeries(new Map(stored.map(([name, values]) => [splitColumn(name)[1], values])));
  return { span, devices: deviceFrames(tables, frame), series, worked };
}

function devicesWith({ devices }: Evidence, flows: readonly Flow[]): string[] {
  const fields = flows.flatMap(fieldsOf);
  const measures = ({ columns }: DeviceFrame): boolean =>
    [...columns].some(([field, values]) => fields.includes(field) && hasValue(values));
  return [...devices].filter(([, frame]) => measures(frame)).map(([device]) => device);
}

/** Every choice among some devices, that of none too. */
function combinationsOf(devices: readonly string[]): string[][] {
  if (devices.length > MOST_COMBINED) return [[], ...devices.map((device) => [device]), [...devices]];
  let combinations: string[][] = [[]];
  for (const device of devices) combinations = [...combinations, ...combinations.map((others) => [...others, device])];
  return combinations;
}

function closest(
  evidence: Evidence,
  flows: readonly Flow[],
  first: HousePlan,
  rivals: readonly HousePlan[],
): HousePlan {
  let best = { plan: first, errorWh: errorWh(evidence, flows, first) };
  for (const plan of rivals) {
    if (best.errorWh < 1) break;
    const error = errorWh(evidence, flows, plan);
    if (error <= best.errorWh - 1) best = { plan, errorWh: error };
  }
  return best.plan;
}

/** How far a plan is from the stored energies. It goes by hours, since coarse counters were once shared out otherwise. */
function errorWh({ span, devices, series, worked }: Evidence, flows: readonly Flow[], plan: HousePlan): number {
  const stage = { start: 0, end: worked.length, makeup: { plan, expected: NOBODY } };
  const tried = houseSeries(houseMinutes(devices, span, [stage]));
  let error = 0;
  for (const name of flows.map(({ energy }) => columnOf(HOUSE, energy))) {
    for (let start = 0; start < worked.length; start += 60) {
      const storedWh = hourWh(series.get(name), worked, start);
      const triedWh = hourWh(tried.get(name), worked, start);
      const onlyOneIsKnown = (storedWh === undefined) !== (triedWh === undefined);
      error += Math.abs((storedWh ?? 0) - (triedWh ?? 0)) + Number(onlyOneIsKnown);
    }
  }
  return error;
}

function hourWh(values: Float64Array | undefined, worked: Uint8Array, start: number): number | undefined {
  let sum: number | undefined;
  for (let i = start; i < start + 60; i++) {
    const wh = values?.[i] ?? NaN;
    if (worked[i] && !Number.isNaN(wh)) sum = (sum ?? 0) + wh;
  }
  return sum;
}
