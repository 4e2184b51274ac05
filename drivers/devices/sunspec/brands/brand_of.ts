import type { Identity } from "../chain.ts";
import type { Brand } from "./brand.ts";
import { fronius } from "./fronius.ts";
import { kostal } from "./kostal.ts";
import { sma } from "./sma.ts";
import { solarEdge } from "./solaredge.ts";
import { standard } from "./standard.ts";

const BRANDS: readonly [maker: RegExp, brand: Brand][] = [
  [/^solaredge/i, solarEdge],
  [/^fronius/i, fronius],
  [/^sma\b/i, sma],
  [/^kostal/i, kostal],
];

/** The ways of a device's maker. */
export function brandOf({ maker }: Identity): Brand {
  const [, brand = standard] = BRANDS.find(([pattern]) => pattern.test(maker)) ?? [];
  return brand;
}
