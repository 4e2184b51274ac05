import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Car } from "../../routes/schemas/cars.ts";
import { CLOCK, showTime } from "../calendar.ts";
import { energy, inWords } from "../format.ts";
import { Form, Trouble } from "../parts/basics.tsx";

interface CarPlanProps {
  car: Car;
  timeZone: string;
  onChoose(choice: object): void;
}

/** How the car's plan stands, and the form that makes one. */
export function CarPlan({ car, timeZone, onChoose }: CarPlanProps): JSX.Element {
  const { plan } = car;
  const isOwn = plan !== null && !plan.is_daily;
  return (
    <div class="car-plan">
      {plan && <Standing car={car} plan={plan} timeZone={timeZone} />}
      {isOwn
        ? <button type="button" onClick={() => onChoose({ plan: null })}>Cancel the plan</button>
        : <PlanForm onChoose={onChoose} />}
    </div>
  );
}

function Standing(
  { car, plan, timeZone }: { car: Car; plan: NonNullable<Car["plan"]>; timeZone: string },
): JSX.Element {
  const clock = (time: string): string => showTime(Date.parse(time) / 1000, timeZone, CLOCK);
  const kwh = (wh: number): string => inWords(energy(wh));
  const runs = plan.runs.map(({ from, to }) => `${clock(from)}–${clock(to)}`).join(", ");
  const isOwed = plan.left_wh > 0;
  return (
    <>
      <p>
        <b>{kwh(plan.energy_wh)} by {clock(plan.by)}{plan.is_daily && ", each day"}.</b>{" "}
        {isOwed ? `${kwh(plan.left_wh)} to go.` : "Done."} {runs && `With no more sun, it charges ${runs}.`}
      </p>
      <Trouble text={isOwed ? obstacleOf(car, plan.short_wh) : undefined} />
    </>
  );
}

function obstacleOf({ mode, state }: Car, shortWh: number): string | undefined {
  if (mode === "off") return "It is set to Off, so it will not charge.";
  if (state === "no-car") return "Plug the car in, or it will not charge.";
  return shortWh > 0 ? `There is too little time. It will be about ${inWords(energy(shortWh))} short.` : undefined;
}

function PlanForm({ onChoose }: Pick<CarPlanProps, "onChoose">): JSX.Element {
  const [kwh, setKwh] = useState("20");
  const [by, setBy] = useState("07:00");
  return (
    <Form onSubmit={() => onChoose({ plan: { energy: `${kwh}kWh`, by } })}>
      <label>
        Add
        <input
          type="number"
          min="1"
          max="300"
          step="any"
          required
          value={kwh}
          onInput={(event) => setKwh(event.currentTarget.value)}
        />
        kWh
      </label>
      <label>
        by
        <input type="time" required value={by} onInput={(event) => setBy(event.currentTarget.value)} />
      </label>
      <button type="submit">Set the plan</button>
    </Form>
  );
}
