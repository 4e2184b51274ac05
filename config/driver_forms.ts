import type { FormKey } from "./forms.ts";

/** What the set-up form needs of one driver. */
export interface DriverForm {
  name: string;
  summary: string;
  keys: FormKey[];
}

/** The form of every driver, output and source. */
export interface DeclaredForms extends Record<"drivers" | "outputs" | "prices" | "forecasts", DriverForm[]> {
  /** The sources whose prices lack the owner's fees and VAT. */
  wholesale: string[];
}

let made: Promise<DeclaredForms> | undefined;

/** The form of every driver. */
export async function driverForms(): Promise<DriverForm[]> {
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
