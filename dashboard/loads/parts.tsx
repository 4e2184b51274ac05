// What the cards of plugs, heaters and cars share.
import type { JSX } from "preact";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { inWords, power } from "../format.ts";

/** How much of its most a variable load is given. A plain one shows nothing. */
export function LevelBar({ plug: { level_w: levelW, most_w: mostW } }: { plug: Plug }): JSX.Element | null {
  if (levelW === null || mostW === null) return null;
  const words = `${inWords(power(levelW))} of ${inWords(power(mostW))}`;
  return (
    <label class="load-level">
      <span>Level</span>
      <meter min={0} max={mostW} value={levelW} aria-valuetext={words} />
      <span>{words}</span>
    </label>
  );
}

/** What a load does if the hub dies, unless it simply stops. */
export function WithoutHub({ plug, isCar = false }: { plug: Plug; isCar?: boolean }): JSX.Element | null {
  if (plug.without_hub === "stays") {
    return <p class="quiet">It has no timer to count on. If the hub dies, it stays {isCar ? "as it is" : "on"}.</p>;
  }
  if (plug.without_hub !== "falls-back") return null;
  return (
    <p class="quiet">If the hub stops, it {plug.fallback_a ? `charges at ${plug.fallback_a}\u00a0A` : "pauses"}.</p>
  );
}
