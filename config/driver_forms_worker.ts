// Loads every driver, which only the set-up form needs. The memory that this takes goes back when the thread ends.
import { DRIVERS } from "../drivers/registry.ts";
import { formKeys } from "./forms.ts";

const forms = [...DRIVERS.values()].map(({ name, summary, options }) => ({ name, summary, keys: formKeys(options) }));
(self as unknown as Worker).postMessage(forms);
