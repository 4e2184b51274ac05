// Adding a device from inside a step: by its address alone where that is enough, and otherwise through the dialogs.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { DeviceTest } from "../../routes/schemas/devices.ts";
import type { Discovery, Found } from "../../routes/schemas/discover.ts";
import { send } from "../api.ts";
import { checkNewName, nameFor, takenNames } from "../device_names.ts";
import { DeviceForm } from "../parts/device_form.tsx";
import { FindDevices } from "../parts/find_devices.tsx";
import { NameField } from "../parts/name_field.tsx";
import { Input } from "../settings/fields.tsx";
import type { StepProps } from "./step.ts";

/** A device that has been saved, and its first reading. */
export interface Added {
  name: string;
  fields: DeviceTest["fields"];
}

/** The pieces of a step that adds a device. */
export interface Adding {
  inputs: JSX.Element;
  /** The other ways to add one. They hold forms of their own, so they go outside the step's. */
  otherWays: JSX.Element;
  /** Identifies, reads and saves what is at the address. If that takes more from the owner, it opens a dialog instead. */
  add(): Promise<Added | undefined>;
}

type Opened = { kind: "search"; start?: Discovery } | { kind: "form"; found?: Found };

/** With `mustSwitch`, a device that cannot be switched is refused. */
export function useAdding({ drivers, devices, reloadDevices }: StepProps, mustSwitch = false): Adding {
  const [address, setAddress] = useState("");
  const [typedName, setTypedName] = useState("");
  const [opened, setOpened] = useState<Opened>();
  const taken = takenNames(devices);

  async function add(): Promise<Added | undefined> {
    // An empty address would search the whole network, which the owner has not asked for.
    if (!address.trim()) throw new Error("Type its address, or use one of the buttons below.");
    const givenName = typedName.trim() && checkNewName(typedName, taken);
    const discovery = await send<Discovery>("POST", "discover", { address });
    const [found, ...others] = discovery.found;
    if (!found) throw new Error(discovery.notes.join(" "));
    if (others.length > 0 || !found.proposal) return void setOpened({ kind: "search", start: discovery });

    const { config } = found.proposal;
    const proposal = { config, name: givenName || found.proposal.name };
    if (found.advice) return void setOpened({ kind: "form", found: { ...found, proposal } });
    const { ok, report, fields } = await send<DeviceTest>("POST", `devices/${proposal.name}/test`, config);
    if (!ok) {
      return void setOpened({ kind: "form", found: { ...found, proposal, advice: `It could not be read: ${report}` } });
    }
    if (mustSwitch && !("on" in fields)) throw new Error(`The ${found.maker} at that address has nothing to switch.`);

    const name = givenName || nameFor(fields, taken);
    await send("PUT", `devices/${name}`, config);
    setAddress("");
    setTypedName("");
    reloadDevices();
    return { name, fields };
  }

  function close(): void {
    setOpened(undefined);
    reloadDevices();
  }

  const shared = { drivers, taken, onClose: close };
  return {
    add,
    inputs: (
      <div class="fields">
        <Input label="Address" help="Such as 192.168.1.20. Your router lists it" value={address} onInput={setAddress} />
        <NameField value={typedName} required={false} onInput={setTypedName} />
      </div>
    ),
    otherWays: (
      <div class="other-ways">
        <button type="button" onClick={() => setOpened({ kind: "search" })}>Find devices</button>
        <button type="button" onClick={() => setOpened({ kind: "form" })}>Choose by maker</button>
        {opened?.kind === "search" && <FindDevices {...shared} start={opened.start} />}
        {opened?.kind === "form" && <DeviceForm {...shared} device={undefined} found={opened.found} />}
      </div>
    ),
  };
}
