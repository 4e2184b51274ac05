import type { JSX } from "preact";
import { title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";
import { useAdding } from "./adding.tsx";
import type { StepProps } from "./step.ts";

/** Adds devices. One that reads the grid leads straight on to its check. */
export function DevicesStep(props: StepProps): JSX.Element {
  const { devices, next } = props;
  const adding = useAdding(props);
  const { busy, error, run } = useAction();
  const added = Object.entries(devices).filter(([, { unused }]) => !unused);

  async function add(): Promise<void> {
    const device = await adding.add();
    if (device && "grid_w" in device.fields) next();
  }

  return (
    <>
      <p>The hub needs a device that measures what the house imports and exports. It works out the make by itself.</p>
      {added.map(([name, { fault, updated }]) =>
        fault
          ? <Trouble key={name} text={`${title(name)}: ${fault}`} />
          : <Success key={name} text={`${title(name)} is added${updated ? ", and working" : ". No reading yet"}.`} />
      )}
      <Form onSubmit={() => run(add)}>
        {adding.inputs}
        <Trouble text={error} />
        <fieldset class="buttons" disabled={busy}>
          {added.length > 0 && <button type="button" onClick={next}>Next</button>}
          <button type="submit" class="primary">{busy ? "Looking…" : "Add"}</button>
        </fieldset>
      </Form>
      {adding.otherWays}
    </>
  );
}
