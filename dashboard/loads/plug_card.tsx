import type { JSX } from "preact";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { needToken, send } from "../api.ts";
import { countdown, energy, power, title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Stat, Trouble } from "../parts/basics.tsx";
import type { Value } from "../types.ts";
import { inHouseholdWords } from "../words/messages.ts";
import { LevelBar, WithoutHub } from "./parts.tsx";

const MODES: [label: string, order: { mode: Plug["mode"]; for?: string }][] = [
  ["Auto", { mode: "auto" }],
  ["On", { mode: "on" }],
  ["Off", { mode: "off" }],
  ["Boost 1\u00a0h", { mode: "on", for: "1h" }],
];

/** A plug or a heater: what it is doing and why, and the buttons that overrule that. */
export function PlugCard(
  { plug, todayWh, onChange }: { plug: Plug; todayWh: Value | undefined; onChange(): void },
): JSX.Element {
  const { busy, error, run } = useAction();
  const { name, on, mode, until, timer_s: timerS } = plug;
  const isChosen = (order: typeof MODES[number][1]): boolean =>
    order.mode === mode && !!order.for === (mode === "on" && until !== null);
  return (
    <section class={`card plug ${on ? "on" : ""}`} aria-label={title(name)}>
      <div class="heading">
        <h2>{title(name)}</h2>
        <span class="pill">{on === null ? "Not answering" : on ? "On" : "Off"}</span>
      </div>
      <dl class="stats">
        <Stat label="Now" of={power(plug.power_w)} />
        <Stat label="Today" of={energy(todayWh)} />
        {timerS !== null && <Stat label="Timer" of={[countdown(timerS), ""]} />}
      </dl>
      <LevelBar plug={plug} />
      <p class="reason">{inHouseholdWords(plug.reason)}</p>
      <Trouble text={error ?? plug.fault} />
      <div class="choice large" role="group" aria-label={`Mode of ${title(name)}`} aria-busy={busy}>
        {MODES.map(([label, order]) => (
          <button
            key={label}
            type="button"
            aria-pressed={isChosen(order)}
            onClick={() => run(() => needToken().then(() => send("PUT", `plugs/${name}`, order)).then(onChange))}
          >
            {label}
          </button>
        ))}
      </div>
      <WithoutHub plug={plug} />
    </section>
  );
}
