import type { JSX } from "preact";
import type { Car } from "../../routes/schemas/cars.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { needToken, send } from "../api.ts";
import { energy, power, title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Stat, Trouble } from "../parts/basics.tsx";
import type { Value } from "../types.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { CarPlan } from "./car_plan.tsx";
import { Charges } from "./charges.tsx";
import { LevelBar, WithoutHub } from "./parts.tsx";

const MODES: Record<Car["mode"], string> = { sun: "Sun", minimum: "Sun with a minimum", now: "Now", off: "Off" };

const STATES: Record<Car["state"], string> = {
  "not-answering": "Not answering",
  "no-car": "No car",
  "paused": "Paused",
  "not-taking": "Not taking any",
  "charging": "Charging",
};

interface CarCardProps {
  plug: Plug;
  car: Car;
  todayWh: Value | undefined;
  timeZone: string;
  hasBattery: boolean;
  onChange(): void;
}

/** A car: its state, its modes, its plan and its last charges. */
export function CarCard({ plug, car, todayWh, timeZone, hasBattery, onChange }: CarCardProps): JSX.Element {
  const { busy, error, run } = useAction();
  const name = title(car.name);
  const choose = (choice: object): Promise<void> =>
    run(() => needToken().then(() => send("PUT", `cars/${car.name}`, choice)).then(onChange));
  return (
    <section class={`card plug car ${car.state === "charging" ? "on" : ""}`} aria-label={name}>
      <div class="heading">
        <h2>{name}</h2>
        <span class="pill">{STATES[car.state]}</span>
      </div>
      <dl class="stats">
        <Stat label="Now" of={power(car.power_w)} />
        <Stat label="Today" of={energy(todayWh)} />
        <Stat
          label="Offered"
          of={car.offered_a === null ? ["–", ""] : [String(car.offered_a), "A"]}
          note={car.phases === 1 ? "on one phase" : `on ${car.phases} phases`}
        />
      </dl>
      <LevelBar plug={plug} />
      <p class="reason">{inHouseholdWords(plug.reason)}</p>
      <Trouble text={error ?? plug.fault} />
      <div class="choice large" role="group" aria-label={`Mode of ${name}`} aria-busy={busy}>
        {Object.entries(MODES).map(([mode, label]) => (
          <button
            key={mode}
            type="button"
            aria-pressed={mode === car.mode}
            onClick={() => choose({ mode })}
          >
            {label}
          </button>
        ))}
      </div>
      <CarPlan car={car} timeZone={timeZone} onChoose={choose} />
      {hasBattery && (
        <label class="tick">
          <input
            type="checkbox"
            checked={car.use_battery}
            onChange={(event) => choose({ use_battery: event.currentTarget.checked })}
          />
          The house battery may feed the car
        </label>
      )}
      <Charges name={car.name} timeZone={timeZone} />
      <WithoutHub plug={plug} isCar />
    </section>
  );
}
