import type { FormKey } from "./forms.ts";

/** What the set-up form needs of one driver. */
export interface DriverForm {
  name: string;
  summary: string;
  keys: FormKey[];
}

/** Models that are set up in the same way. `example` has the keys of a working config. */
export interface ModelForm {
  maker: string;
  models: string;
  turn_on: string;
  example: Record<string, string>;
}

/** A driver's form, with the models that an owner chooses it by. */
export interface DeviceForm extends DriverForm {
  supports: ModelForm[];
}

/** The form of every driver, output and source. */
export interface DeclaredForms extends Record<"outputs" | "prices" | "forecasts", DriverForm[]> {
  drivers: DeviceForm[];
  /** The sources whose prices lack the owner's fees and VAT. */
  wholesale: string[];
}

let made: Promise<DeclaredForms> | undefined;

/** The form of every driver. */
export async function driverForms(): Promise<DeviceForm[]> {
  return (await declaredForms()).drivers;
}

/** They are made once, on another thread, so that the hub loads no declaration for them. */
export function declaredForms(): Promise<DeclaredForms> {
  made ??= makeForms().catch((error) => {
    made = undefined;
    throw error;
  });
  return made;
}

function makeForms(): Promise<DeclaredForms> {
  const { promise, resolve, reject } = Promise.withResolvers<DeclaredForms>();
  const worker = new Worker(new URL("./driver_forms_worker.ts", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }) => resolve(data);
  worker.onerror = (event) => {
    event.preventDefault();
    reject(new Error(`The drivers could not be loaded: ${event.message}`));
  };
  return promise.finally(() => worker.terminate());
}
