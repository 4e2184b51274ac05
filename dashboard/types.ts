// The dashboard's own types. Those of the API's replies come from routes/schemas/.

/** A figure to show or draw. Null is unknown. */
export type Value = number | null;
