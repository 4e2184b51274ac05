import type { JSX } from "preact";
import type { DeclaredForm } from "../../routes/schemas/dashboard.ts";
import type { Health } from "../../routes/schemas/health.ts";
import { Trouble } from "../parts/basics.tsx";
import { Icon } from "../parts/icon.tsx";
import type { OutputChoice } from "./output_form.tsx";
import { nameOf } from "./words.ts";

interface OutputsCardProps {
  saved: readonly OutputChoice[];
  kinds: readonly DeclaredForm[];
  health: Health | undefined;
  onOpen(output: OutputChoice): void;
}

/** The services that readings are sent to. */
export function OutputsCard({ saved, kinds, health, onOpen }: OutputsCardProps): JSX.Element {
  function add(kind: string): void {
    let name = kind;
    for (let number = 2; saved.some((it) => it.name === name); number++) name = `${kind}_${number}`;
    onOpen({ name, kind });
  }

  return (
    <section class="card" aria-label="Send to other services">
      <h2>Send to other services</h2>
      {saved.map((output) => (
        <div key={output.name}>
          <div class="row">
            <p>{nameOf(output.name)}</p>
            <button type="button" aria-label={`Change ${nameOf(output.name)}`} onClick={() => onOpen(output)}>
              Change
            </button>
          </div>
          <Trouble text={health?.outputs[output.name]?.fault} />
        </div>
      ))}
      <div class="kinds">
        {kinds.map(({ name }) => (
          <button
            key={name}
            type="button"
            aria-label={`Add ${nameOf(name)}`}
            onClick={() => add(name)}
          >
            <Icon name="plus" />
            {nameOf(name)}
          </button>
        ))}
      </div>
    </section>
  );
}
