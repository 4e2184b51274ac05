import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Setting } from "../../routes/schemas/settings.ts";
import { send } from "../api.ts";
import { useAction, useGet } from "../hooks.ts";
import { Form, Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";
import { Input } from "./fields.tsx";
import { keyLabel, nameOf } from "./words.ts";

const YES_OR_NO = ["true", "false"].map((it): [string, string] => [it, nameOf(it)]);

/** An inverter's own settings, read from it now. Each is written by itself. */
export function InverterForm({ device, onClose }: { device: string; onClose(): void }): JSX.Element {
  const path = `devices/${device}/settings`;
  const { data, error } = useGet<Setting[]>(path);
  return (
    <div class="section-form">
      <Trouble text={error} />
      {!data && !error && <p class="quiet">Asking the device…</p>}
      {data?.length === 0 && <p>This model has no settings that the hub can change.</p>}
      {data?.map((setting) => <InverterSetting key={setting.name} path={`${path}/${setting.name}`} read={setting} />)}
      <div class="buttons">
        <button type="button" onClick={onClose}>Close</button>
      </div>
    </div>
  );
}

function InverterSetting({ path, read }: { path: string; read: Setting }): JSX.Element {
  const [written, setWritten] = useState<Setting>();
  const [typed, setTyped] = useState(String(read.value));
  const { busy, error, run } = useAction();
  const isChanged = typed !== String((written ?? read).value);
  const label = keyLabel(read.name);

  async function write(): Promise<void> {
    const setting = await send<Setting>("PUT", path, { value: typed });
    setWritten(setting);
    setTyped(String(setting.value));
  }

  return (
    <Form onSubmit={() => isChanged && run(write)}>
      <div class="inverter-setting">
        <Input
          label={label}
          help={read.summary}
          value={typed}
          choices={typeof read.value === "boolean" ? YES_OR_NO : undefined}
          onInput={setTyped}
        />
        <button type="submit" aria-label={`Set ${label}`} disabled={busy || !isChanged}>Set</button>
      </div>
      <Trouble text={error} />
      {written && !isChanged && !error && <Success text="The device has it." />}
    </Form>
  );
}
