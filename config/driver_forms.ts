import type { FormKey } from "./forms.ts";

/** What the set-up form needs of one driver. */
export interface DriverForm {
  name: string;
  summary: string;
  keys: FormKey[];
}

let made: Promise<DriverForm[]> | undefined;

/** The form of every driver. They are made once, on another thread, so that the hub loads no driver for them. */
export function driverForms(): Promise<DriverForm[]> {
  made ??= makeForms().catch((error) => {
    made = undefined;
    throw error;
  });
  return made;
}

function makeForms(): Promise<DriverForm[]> {
  const { promise, resolve, reject } = Promise.withResolvers<DriverForm[]>();
  const worker = new Worker(new URL("./driver_forms_worker.ts", import.meta.url), { type: "module" });
  worker.onmessage = ({ data }) => resolve(data);
  worker.onerror = (event) => {
    event.preventDefault();
    reject(new Error(`The drivers could not be loaded: ${event.message}`));
  };
  return promise.finally(() => worker.terminate());
}
