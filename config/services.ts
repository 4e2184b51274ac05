// The places outside `devices` that can hold a secret: outputs, sources of prices, and the forecast.
import { OUTPUTS, PRICE_SOURCES, SOLAR_SOURCES } from "../drivers/registry.ts";
import type { Path } from "../energy/text/size.ts";
import { formKeys } from "./forms.ts";
import type { SecretHolder } from "./secrets.ts";
import { type Environment, expand } from "./source.ts";
import { isTree, type Tree, usesVariable, valueAt } from "./tree.ts";

/** An outside service that the config names. `given` has only the keys of its own declaration. */
export interface Service extends SecretHolder {
  path: Path;
  /** Its map in the tree that it was found in. */
  entry: Tree;
}

/** The services in a config as it is written. One of an unknown kind is left for the config's check to report. */
export function servicesIn(written: Tree, environment: Environment): Service[] {
  function serviceAt(path: Path, kindKey: string, kinds: ReadonlyMap<string, Service["driver"]>): Service[] {
    const entry = valueAt(written, path);
    if (!isTree(entry)) return [];
    const filled = expand(entry, environment, path) as Tree;
    // An output's name is its kind, unless it says otherwise.
    const driver = kinds.get(String(filled[kindKey] ?? path.at(-1)));
    if (!driver) return [];
    const keys = formKeys(driver.options).filter(({ key }) => key in entry);
    const given = Object.fromEntries(keys.map(({ key }) => [key, filled[key]]));
    return [{
      path,
      entry,
      driver,
      given,
      options: driver.options.safeParse(given).data ?? given,
      secrets: keys.filter(({ kind }) => kind === "secret").map(({ key }) => String(given[key])),
      fromEnvironment: Object.keys(given).filter((key) => usesVariable(entry[key])),
    }];
  }

  const earlier = valueAt(written, ["tariff", "earlier"]);
  const earlierPaths = Array.isArray(earlier) ? earlier.map((_, index) => ["tariff", "earlier", index]) : [];
  const prices = [["tariff"], ...earlierPaths].flatMap((tariff) => [[...tariff, "import"], [...tariff, "export"]]);
  const outputs = isTree(written.outputs) ? Object.keys(written.outputs) : [];
  return [
    ...prices.flatMap((path) => serviceAt(path, "source", PRICE_SOURCES)),
    ...serviceAt(["forecast"], "source", SOLAR_SOURCES),
    ...outputs.flatMap((name) => serviceAt(["outputs", name], "driver", OUTPUTS)),
  ];
}
