// A line on each section, for its card.
import type { Sections } from "../../routes/schemas/sections.ts";
import { price } from "../format.ts";
import { isTree, listAt, textAt } from "./draft.ts";
import { nameOf } from "./words.ts";

/** The tariff's currency, if it is one that money can be shown in. */
export function currencyOf(saved: Sections): string | null {
  const currency = textAt(saved, ["tariff", "currency"]);
  return /^[a-z]{3}$/i.test(currency) ? currency : null;
}

/** What is paid and earned. */
export function tariffSummary(saved: Sections): string {
  if (!saved.tariff) return "Not set, so no money is shown.";
  const figure = (text: unknown): string =>
    Number.isFinite(Number(text)) ? price(Number(text), currencyOf(saved))[0] : String(text);

  function priceInWords(value: unknown = 0): string {
    if (!isTree(value)) return `${figure(value)} a kWh`;
    if (value.source) return `the prices of ${nameOf(String(value.source))}`;
    return Object.entries(value).map(([time, it]) => `${figure(it)} from ${time}`).join(", ");
  }
  return `You pay ${priceInWords(saved.tariff.import)}. You are paid ${priceInWords(saved.tariff.export)}.`;
}

/** `13.5kWh` is "13.5 kWh". */
function spaced(quantity: string): string {
  return quantity.replace(/(?<=\d) ?(?=[a-z])/i, "\u00a0");
}

/** Its size, and whether the hub controls it. */
export function batterySummary({ battery }: Sections): string {
  if (!battery) return "Not set. With its size, the hub plans when to charge it.";
  return `${spaced(String(battery.capacity))}. The plan ${nameOf(String(battery.control ?? "advise")).toLowerCase()}.`;
}

/** The service, and how many roofs. */
export function forecastSummary({ forecast }: Sections): string {
  if (!forecast) return "Not set. It helps the battery's plan.";
  const roofs = listAt(forecast, ["roofs"]).map((roof) => spaced(textAt(roof, ["peak"]))).join(" and ");
  return `From ${nameOf(String(forecast.source))}${roofs && `, for ${roofs} of panels`}.`;
}
