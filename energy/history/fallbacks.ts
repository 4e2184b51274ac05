// Who counts when a plan's own devices have no value: the plan before it, and then a stand-in.
import { FLOWS } from "./flows.ts";
import { ANY_DEVICE, type HousePlan, type Part, PARTS } from "./house_plan.ts";
import { chooseSources, type Inputs, reporting, type SourceFields, type Sources } from "./sources.ts";

/** The inputs with every fallback that is needed turned into a plain choice, and the other stand-ins left out. */
export function withFallbacks(inputs: Inputs, fields: SourceFields): Inputs {
  const { plan, standIns = [] } = inputs;
  if (!plan.earlier && standIns.length === 0) return inputs;

  const chosen = { ...plan.chosen };
  const leftOut: Partial<Sources> = {};
  for (const part of PARTS) {
    const fallback = fallbackFor(inputs, part, fields);
    if (fallback) chosen[part] = fallback;
    else leftOut[part] = unneededStandIns(inputs, part, fields);
  }
  return { ...inputs, plan: { ...plan, chosen, diverted: divertedPlugs(inputs, plan) }, leftOut };
}

/** The devices that take the place of the plan's own, if any do. */
function fallbackFor(inputs: Inputs, part: Part, fields: SourceFields): string[] | undefined {
  const own = sourcesByPlan(inputs, part, fields);
  const fromEarlier = earlierSources(inputs, part, fields, own);
  if (fromEarlier) return fromEarlier;
  if (own.length > 0) return undefined;

  // Two portals can tell of the same panels, so only one stands in.
  const withAllChosen = withPlan(inputs, { ...inputs.plan, chosen: { [part]: wholeHouseStandIns(inputs) } });
  const [standIn] = reporting(withAllChosen, part, fields);
  return standIn === undefined ? undefined : [standIn];
}

/** What an earlier plan counts, if no device that this plan names is among its `own` sources. */
function earlierSources(inputs: Inputs, part: Part, fields: SourceFields, own: string[]): string[] | undefined {
  const { chosen, devices, earlier } = inputs.plan;
  const named = chosen[part] ?? devices;
  if (!earlier || own.some((device) => named.includes(device))) return undefined;
  const then = withPlan(inputs, earlier);
  const sources = sourcesByPlan(then, part, fields);
  return earlierSources(then, part, fields, sources) ?? (sources.length > 0 ? sources : undefined);
}

function sourcesByPlan(inputs: Inputs, part: Part, fields: SourceFields): string[] {
  const leftOut = { [part]: unneededStandIns(inputs, part, fields) };
  return chooseSources({ ...inputs, leftOut }, fields)[part];
}

/** Those for the whole house, which only `fallbackFor` brings in, and those whose device has a value itself. */
function unneededStandIns(inputs: Inputs, part: Part, fields: SourceFields): string[] {
  const wholeHouse = wholeHouseStandIns(inputs);
  const present = reporting(inputs, part, fields).filter((device) => !wholeHouse.includes(device));
  const doubles = (inputs.standIns ?? []).filter((standIn) => present.includes(standIn.for));
  return [...wholeHouse, ...doubles.map((it) => it.device)];
}

/** The devices that stand in for any other. */
export function wholeHouseStandIns({ standIns = [] }: Pick<Inputs, "standIns">): string[] {
  return standIns.filter((it) => it.for === ANY_DEVICE).map((it) => it.device);
}

function divertedPlugs(inputs: Inputs, plan: HousePlan): readonly string[] {
  const hasValue = plan.diverted.some((plug) => inputs.snapshot.get(plug)?.has(FLOWS.plug.energy));
  return hasValue || !plan.earlier ? plan.diverted : divertedPlugs(inputs, plan.earlier);
}

function withPlan(inputs: Inputs, plan: HousePlan): Inputs {
  return { ...inputs, plan };
}
