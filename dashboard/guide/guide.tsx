import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Forms } from "../../routes/schemas/dashboard.ts";
import type { Health } from "../../routes/schemas/health.ts";
import { needToken } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import type { ViewProps } from "../house.ts";
import { Trouble } from "../parts/basics.tsx";
import { DevicesStep } from "./devices_step.tsx";
import { LoadStep } from "./load_step.tsx";
import { MeterStep } from "./meter_step.tsx";
import { PlaceStep, PricesStep } from "./settings_steps.tsx";

const STEPS = [
  { id: "place", label: "Place", heading: "Where is the house?", Body: PlaceStep },
  { id: "devices", label: "Devices", heading: "Add your meter or inverter", Body: DevicesStep },
  { id: "meter", label: "Meter", heading: "Check the meter", Body: MeterStep },
  { id: "load", label: "Load", heading: "Put spare sun to use", Body: LoadStep },
  { id: "prices", label: "Prices", heading: "What does electricity cost?", Body: PricesStep },
] as const;

/** From an empty hub to a plug that follows the sun. The step is in the address, so that a reload keeps it. */
export function Guide(props: ViewProps): JSX.Element {
  const step = STEPS.find(({ id }) => location.hash === `#guide?${id}`) ?? STEPS[0];
  const following = STEPS[STEPS.indexOf(step) + 1];
  const nextPage = following ? `#guide?${following.id}` : "#now";
  const forms = useGet<Forms>("forms");
  const health = useGet<Health>("health", 3000);
  const [hasToken, setHasToken] = useState(false);
  const { error, run } = useAction();
  const unlock = (): Promise<void> => run(() => needToken().then(() => setHasToken(true)));
  useEffect(() => void unlock(), []);
  // A screen reader would otherwise stay on a button that has gone.
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => heading.current?.focus(), [step]);

  return (
    <>
      <div role="navigation" aria-label="Steps" class="steps">
        {STEPS.map(({ id, label }) => (
          <a key={id} href={`#guide?${id}`} aria-current={id === step.id ? "step" : undefined}>{label}</a>
        ))}
      </div>
      <section class="card">
        <h1 ref={heading} tabindex={-1}>{step.heading}</h1>
        <Trouble text={error ?? forms.error} />
        {error && <button type="button" onClick={unlock}>Enter it</button>}
        {hasToken && forms.data && health.data && (
          <step.Body
            {...props}
            drivers={forms.data.drivers}
            devices={health.data.devices}
            reloadDevices={health.reload}
            next={() => location.assign(nextPage)}
          />
        )}
      </section>
      <a class="button plain" href={nextPage}>Skip this step</a>
    </>
  );
}
