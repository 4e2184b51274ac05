import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { FormKey, Forms } from "../../routes/schemas/dashboard.ts";
import type { Discovery, Found } from "../../routes/schemas/discover.ts";
import { send } from "../api.ts";
import { title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Dialog, Field, Form, Trouble } from "./basics.tsx";
import { DeviceForm } from "./device_form.tsx";

interface FindDevicesProps {
  drivers: Forms["drivers"];
  taken: string[];
  /** What a search has found already. */
  start?: Discovery | undefined;
  onClose(): void;
}

const ADDRESS: FormKey = {
  key: "address",
  kind: "text",
  required: false,
  default: null,
  help: "Such as 192.168.1.20 or inverter.lan:1502. Leave it empty to ask the network. No password is sent",
};

/** Searches the network or one address, lists what is there, and opens the form for each. */
export function FindDevices({ drivers, taken, start, onClose }: FindDevicesProps): JSX.Element {
  const [address, setAddress] = useState("");
  const [discovery, setDiscovery] = useState(start);
  const [chosen, setChosen] = useState<Found>();
  const { busy, error, run } = useAction();

  async function search(): Promise<void> {
    setDiscovery(undefined);
    setDiscovery(await send<Discovery>("POST", "discover", { address }));
  }

  function closeForm(savedAs?: string): void {
    setChosen(undefined);
    if (!savedAs || !discovery) return;
    const asSetUp = (found: Found): Found => ({ ...found, advice: null, set_up_as: [savedAs], proposal: null });
    setDiscovery({ ...discovery, found: discovery.found.map((it) => it === chosen ? asSetUp(it) : it) });
  }

  return (
    <Dialog heading="Find devices" onClose={onClose}>
      <Form onSubmit={() => run(search)}>
        <Field of={ADDRESS} label="Address, if you know it" value={address} onInput={setAddress} />
        <Trouble text={error} />
        <div class="findings" role="status">
          {busy && <p class="quiet">This can take up to a minute.</p>}
          {discovery?.found.map((found) => (
            <Finding
              key={found.address}
              found={found}
              onChoose={() => setChosen(found)}
            />
          ))}
          {discovery?.notes.map((note) => <p key={note} class="quiet">{note}</p>)}
        </div>
        <div class="buttons">
          <button type="button" onClick={onClose}>Close</button>
          <button type="submit" class="primary" disabled={busy}>{busy ? "Searching…" : "Search"}</button>
        </div>
      </Form>
      {chosen && <DeviceForm drivers={drivers} device={undefined} found={chosen} taken={taken} onClose={closeForm} />}
    </Dialog>
  );
}

function Finding({ found, onChoose }: { found: Found; onChoose(): void }): JSX.Element {
  const { address, maker, model, id, advice, set_up_as: names, proposal } = found;
  return (
    <section class="row" aria-label={address}>
      <div>
        <b>{maker ?? "A device"} {model}</b>
        <p class="quiet">{address}{id && ` · id ${id}`}</p>
        {names.length > 0 && <p>Already set up as {names.map(title).join(", ")}.</p>}
        {advice && <p>{advice}</p>}
      </div>
      {proposal && <button type="button" onClick={onChoose}>Set up</button>}
    </section>
  );
}
