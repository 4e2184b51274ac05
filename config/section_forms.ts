import { batteryOptions } from "./battery.ts";
import { forecastOptions, locationOptions, roofOptions } from "./forecast.ts";
import { type FormKey, formKeys } from "./forms.ts";
import { termOptions } from "./price_source.ts";
import { backupOptions, houseOptions, httpOptions } from "./settings.ts";
import { tariffOptions } from "./tariff.ts";

/** The keys of each section, and of a roof and a price's terms, from the declarations that check them. */
export function sectionForms(): Record<string, FormKey[]> {
  return {
    location: formKeys(locationOptions),
    tariff: formKeys(tariffOptions),
    terms: formKeys(termOptions),
    forecast: formKeys(forecastOptions),
    roof: formKeys(roofOptions),
    battery: formKeys(batteryOptions),
    house: formKeys(houseOptions),
    backup: formKeys(backupOptions),
    http: formKeys(httpOptions),
  };
}
