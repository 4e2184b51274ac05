import type { JSX } from "preact";

interface TicksProps {
  label: string;
  help: string;
  choices: readonly (readonly [value: string, words: string])[];
  ticked: readonly string[];
  onInput(ticked: string[]): void;
}

/** A choice of any number of things. */
export function Ticks({ label, help, choices, ticked, onInput }: TicksProps): JSX.Element {
  const toggle = (value: string): void =>
    onInput(ticked.includes(value) ? ticked.filter((it) => it !== value) : [...ticked, value]);
  return (
    <fieldset class="entry">
      <legend>{label}</legend>
      <p class="note">{help}</p>
      <div class="ticks">
        {choices.map(([value, words]) => (
          <label key={value}>
            <input type="checkbox" checked={ticked.includes(value)} onChange={() => toggle(value)} />
            {words}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
