/** How many random cases a slow test tries. `deno task faults` sets THOROUGH, and so runs the full number. */
export function casesToTry({ quick, thorough }) {
  return Deno.env.get("THOROUGH") ? thorough : quick;
}
