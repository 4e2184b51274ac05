// What an Octopus tariff's code says about it.
import type { z } from "zod";
import { BadOption, type Direction } from "../../feed.ts";
import { setting } from "../../options.ts";

const CODE = /^E-[12]R-[A-Z0-9_-]+-[A-HJ-NP]$/;

/** The first that matches a product decides. Customers stay on old products, so one that matches none is accepted. */
const DIRECTIONS: readonly [product: RegExp, direction: Direction][] = [
  [/OUTGOING|EXPORT|\bSEG\b/, "export"],
  [/IMPORT|^(AGILE|GO|INTELLI|COSY|VAR|SILVER)-/, "import"],
];

/** The `tariff` key. */
export const tariffKey: z.ZodType<string> = setting(
  "a whole tariff code that ends with your region's letter, such as E-1R-AGILE-24-10-01-C",
  (text) => CODE.exec(text.trim().toUpperCase())?.[0],
).refine(
  (code) => !code.startsWith("E-2R-"),
  "is an Economy 7 tariff, and Octopus does not say when its night is. Give the two prices and their times yourself",
).describe(
  "Your tariff's code, such as `E-1R-AGILE-24-10-01-C`, or `E-1R-AGILE-OUTGOING-19-05-13-C` for export. " +
    "The last letter is your region",
);

/** The product that a tariff belongs to. */
export function productOf(tariff: string): string {
  return tariff.slice("E-1R-".length, -"-C".length);
}

/** Which price a tariff is for, if its code says. */
export function directionOf(tariff: string): Direction | undefined {
  return DIRECTIONS.find(([product]) => product.test(productOf(tariff)))?.[1];
}

/** Refuses a tariff whose code says that it is for the other direction. */
export function checkDirection(tariff: string, wanted: Direction): void {
  const direction = directionOf(tariff) ?? wanted;
  if (direction === wanted) return;
  throw new BadOption("tariff", `is an ${direction} tariff. Give the code of your ${wanted} tariff here`);
}
