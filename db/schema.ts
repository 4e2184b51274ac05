import type { Generated } from "kysely";

/** The tables as they stand after the last migration. docs/inside/history.md describes them. */
export interface Schema {
  /** `minute`, and a column per `<device>.<field>`. */
  readings: { minute: number };
  /** `hour`, and for each series its total and, as `<series>#n`, how many minutes had a value. */
  hours: { hour: number };
  /** The same for each local day. */
  days: { from_minute: number; to_minute: number };
  day_totals: { from_minute: number; name: string; to_minute: number; wh: number; rank: number; extra_wh: number };
  columns: { name: string; first_minute: number | null; last_minute: number | null };
  samples: { id: Generated<number>; device: string; time: number; received: number; fields: string };
  suspects: { name: string; minute: number; value: number };
  spans: { list: string; from_minute: number; to_minute: number };
  periods: { list: string; from_minute: number; to_minute: number; value: string };
  seams: { name: string; minute: number; before: number | null; after: number | null; starts_hole: number };
  /** Each source's own prices. The owner's fees and VAT are with the tariff, in `periods`. */
  prices: { feed: number; from_minute: number; to_minute: number; price: number; is_estimate: number };
  feeds: { id: Generated<number>; name: string };
  /** The energies that have a price, by quarter hour. */
  quarters: { from_minute: number; import_wh: number; export_wh: number; diverted_solar_wh: number };
  decisions: { id: Generated<number>; time: number; plug: string; on: number; kind: string; reason: string };
  state: { key: string; value: string };
}
