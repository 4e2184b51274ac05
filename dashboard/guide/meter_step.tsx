import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { title } from "../format.ts";
import { Input } from "../settings/fields.tsx";
import { MeterCheck } from "./meter_check.tsx";
import type { StepProps } from "./step.ts";

/** Chooses among the devices that read the grid, and checks that one. */
export function MeterStep(props: StepProps): JSX.Element {
  const { devices, sources } = props.live;
  const [chosen, setChosen] = useState<string>();
  const meters = Object.keys(devices).filter((name) => devices[name]?.fields.grid_w !== undefined);
  const meter = chosen ?? meters.find((name) => sources.grid.includes(name)) ?? meters[0];
  // Once shown, a meter stays, so that a yes cannot go to another that the hub has turned to meanwhile.
  if (meter !== chosen) setChosen(meter);
  return (
    <>
      {meter && meters.length > 1 && (
        <Input label="Grid meter" value={meter} choices={meters.map((it) => [it, title(it)])} onInput={setChosen} />
      )}
      {meter
        ? <MeterCheck key={meter} {...props} meter={meter} />
        : <p role="status">No device has yet said what the house imports and exports.</p>}
      <div class="other-ways">
        <a class="button" href="#guide?devices">Add {meter ? "another" : "a"} device</a>
      </div>
    </>
  );
}
