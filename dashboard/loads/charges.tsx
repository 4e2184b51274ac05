import type { JSX } from "preact";
import type { CarCharges } from "../../routes/schemas/charges.ts";
import { CLOCK, showTime } from "../calendar.ts";
import { energy, inWords, money } from "../format.ts";
import { useGet } from "../hooks.ts";

const MOST_SHOWN = 10;

/** A car's last charges, folded away. */
export function Charges({ name, timeZone }: { name: string; timeZone: string }): JSX.Element | null {
  const { charges = [], currency = null } = useGet<CarCharges>(`cars/${name}/charges`, 60_000).data ?? {};
  if (charges.length === 0) return null;
  return (
    <details class="charges">
      <summary>Last charges</summary>
      <table>
        <thead>
          <tr>
            <th>Plugged in</th>
            <th>Energy</th>
            <th>From the sun</th>
            <th>Cost</th>
          </tr>
        </thead>
        <tbody>
          {charges.slice(0, MOST_SHOWN).map(({ start, end, energy_wh: wh, solar_share: share, cost }) => (
            <tr key={start}>
              <th scope="row">
                {showTime(Date.parse(start) / 1000, timeZone, { day: "numeric", month: "short", ...CLOCK })}
              </th>
              <td>{inWords(energy(wh))}{end === null && " so far"}</td>
              <td>{share === null ? "–" : `${Math.round(100 * share)}%`}</td>
              <td>{inWords(money(cost, currency))}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}
