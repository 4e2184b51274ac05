import type { JSX } from "preact";
import { storedName } from "../device_names.ts";
import { title } from "../format.ts";
import { Field } from "./basics.tsx";

interface NameFieldProps {
  value: string;
  required: boolean;
  onInput(value: string): void;
}

/** A new device's name, which says how it will be shown. */
export function NameField({ value, required, onInput }: NameFieldProps): JSX.Element {
  const name = storedName(value);
  const help = name ? `Shown as “${title(name)}”, and stored as ${name}` : "Such as Grid meter or Towel rail";
  return (
    <Field
      of={{ key: "name", kind: "text", required, default: null, help }}
      label={required ? "Name" : "Name, if you like"}
      value={value}
      onInput={onInput}
    />
  );
}
