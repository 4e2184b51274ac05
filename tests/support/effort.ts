/** Which cases a slow test tries, or how many. `deno task faults` sets THOROUGH, and so runs them all. */
export function casesToTry({ quick, thorough }) {
  return Deno.env.get("THOROUGH") ? thorough : quick;
}
