import { type RawBuilder, sql } from "kysely";
import { columnOf, HOUSE, splitColumn } from "../energy/fields.ts";
import { type Flow, FLOWS } from "../energy/flows.ts";
import { HOUSE_FLOW_GROUPS } from "../energy/house_minutes.ts";

/** SQL for a series' value in a row of `readings`. */
export type Expression = RawBuilder<number | null>;

/**
 * Everything that can be asked for: each stored column, and the energy that power columns imply. Implied energy is not
 * stored, because it would double the size of the table.
 */
export function seriesOf(columns: ReadonlySet<string>): Map<string, Expression> {
  const series = new Map<string, Expression>([...columns].map((name) => [name, sql`${sql.id(name)}`]));
  for (const device of new Set([...columns].map((name) => splitColumn(name)[0]))) {
    const stored = (field: string): Expression | undefined =>
      columns.has(columnOf(device, field)) ? sql`${sql.id(columnOf(device, field))}` : undefined;
    for (const flow of Object.values(FLOWS)) {
      const implied = impliedWh(flow, stored);
      if (!implied) continue;
      const group = device === HOUSE && HOUSE_FLOW_GROUPS.find((flows) => flows.some((it) => it === flow));
      const written = (group || [flow]).flatMap((it) => stored(it.energy) ?? []);
      const name = columnOf(device, flow.energy);
      // A device that reports energy is taken at its word. The house stores energy only where power would mislead.
      if (written.length === 0) series.set(name, implied);
      else if (group) {
        const own = stored(flow.energy) ?? sql`null`;
        series.set(name, sql`iif(coalesce(${sql.join(written)}, null) is null, ${implied}, ${own})`);
      }
    }
  }
  return series;
}

/** `impliedWh` of energy/flows.ts, in SQL. */
function impliedWh({ power, side }: Flow, stored: (field: string) => Expression | undefined): Expression | undefined {
  const mean = stored(power);
  const part = side && stored(side.positivePart);
  if (!mean && (!part || side.sign === -1)) return undefined;
  const positive = sql`coalesce(${part ?? sql`null`}, max(${mean ?? sql`null`}, 0))`;
  return side?.sign === -1 ? sql`(max(${positive} - ${mean}, 0) / 60.0)` : sql`(${positive} / 60.0)`;
}
