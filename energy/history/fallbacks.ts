// Who counts when a plan's own devices have no value: the plan before it, and then a stand-in.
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
  return { ...inputs, plan: { ...plan, chosen }, leftOut };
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

/** What counts in place of a plan's `own` sources, where the devices that it names have no value and earlier ones do. */
function earlierSources(inputs: Inputs, part: Part, fields: SourceFields, own: string[]): string[] | undefined {
  const { plan, plan: { earlier } } = inputs;
  if (!earlier) return undefined;
  const then = withPlan(inputs, earlier);
  const direct = sourcesByPlan(then, part, fields);
  const sources = earlierSources(then, part, fields, direct) ?? direct;
  if (!own.some((device) => namedBy(plan, part).includes(device))) return sources.length > 0 ? sources : undefined;

  // One of several devices was replaced. Its successor had not come yet, so it still counts beside the others.
  const hasNotCome = (device: string): boolean =>
    !own.includes(device) && !(inputs.expected[part].includes(device) && namedBy(earlier, part).includes(device));
  if (!plan.chosen[part]?.some(hasNotCome)) return undefined;
  const wasReplaced = (device: string): boolean =>
    !own.includes(device) && (!plan.devices.includes(device) || Boolean(earlier.chosen[part]?.includes(device)));
  const replaced = sources.filter(wasReplaced);
  return replaced.length > 0 ? [...own, ...replaced] : undefined;
}

function namedBy({ chosen, devices }: HousePlan, part: Part): readonly string[] {
  return chosen[part] ?? devices;
}

function sourcesByPlan(inputs: Inputs, part: Part, fields: SourceFields): string[] {
  const leftOut = { [part]: unneededStandIns(inputs, part, fields) };
  return chooseSources({ ...inputs, leftOut }, fields)[part];
}

/** Those for the whole house, which only `fallbackFor` brings in, and those whose device has a value itself. */
function unneededStandIns(inputs: Inputs, part: Part, fields: SourceFields): string[] {
  const wholeHouse = wholeHouseStandIns(inputs);
  const present = reporting(inputs, part, fields).filter((device) => !wholeHouse.includes(device));
  // Two arrays can have the same figures. The owner says so by choosing both.
  const chosen = inputs.plan.chosen[part] ?? [];
  const doubles = (inputs.standIns ?? []).filter((it) => present.includes(it.for) && !chosen.includes(it.device));
  return [...wholeHouse, ...doubles.map((it) => it.device)];
}

/** The devices that stand in for any other. */
export function wholeHouseStandIns({ standIns = [] }: Pick<Inputs, "standIns">): string[] {
  return standIns.filter((it) => it.for === ANY_DEVICE).map((it) => it.device);
}

function withPlan(inputs: Inputs, plan: HousePlan): Inputs {
  return { ...inputs, plan };
}
