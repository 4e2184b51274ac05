import type { JSX } from "preact";
import type { Live } from "../../routes/schemas/live.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { power, title } from "../format.ts";
import { type partsOf, STILL_W } from "../house.ts";
import type { Value } from "../types.ts";
import { Figure } from "./basics.tsx";
import { Icon, type IconName } from "./icon.tsx";

/** One part of the house. `downW` is what flows down the picture: out of a source, or into a load. */
interface Node {
  tone: string;
  icon: IconName;
  label: string;
  downW: Value;
  state: string;
  level?: Value;
}

function stateOf(watts: Value, down: string, up: string, still: string): string {
  return watts === null ? "No reading" : watts > STILL_W ? down : watts < -STILL_W ? up : still;
}

interface FlowProps {
  live: Live;
  plugs: readonly Plug[];
  has: ReturnType<typeof partsOf>;
}

function nodesOf({ live, plugs, has }: FlowProps): [sources: Node[], loads: Node[]] {
  const { solar_w: solarW, grid_w: gridW, battery_w: batteryW, battery_pct: level, load_w: loadW } = live.house;

  const ruled = plugs.filter((it) => it.reason_kind !== "no-rule");
  const running = ruled.filter(({ on }) => on);
  // A plug with no meter stays part of the house's figure.
  const divertedW = running.some((it) => it.power_w === null)
    ? null
    : running.reduce((sum, it) => sum + (it.power_w ?? 0), 0);
  const houseW = loadW === null ? null : Math.max(loadW - (divertedW ?? 0), 0);
  const nodes = (...all: (Node | false)[]): Node[] => all.filter((it) => it !== false);
  return [
    nodes(
      has.grid &&
        {
          tone: "grid",
          icon: "grid",
          label: "Grid",
          downW: gridW,
          state: stateOf(gridW, "Importing", "Exporting", "Idle"),
        },
      has.solar &&
        {
          tone: "solar",
          icon: "solar",
          label: "Solar",
          downW: solarW,
          state: stateOf(solarW, "Making", "Idle", "Idle"),
        },
      has.battery &&
        {
          tone: "battery",
          icon: "battery",
          label: "Battery",
          downW: batteryW,
          level,
          state: stateOf(batteryW, "Giving", "Charging", "Idle"),
        },
    ),
    nodes(
      has.load &&
        { tone: "load", icon: "load", label: "House", downW: houseW, state: stateOf(houseW, "Using", "", "Using") },
      ruled.length > 0 && {
        tone: "diverted",
        icon: "plugs",
        label: "Diverted",
        downW: divertedW,
        state: running.length > 1 ? `${running.length} plugs on` : title(running[0]?.name ?? "all off"),
      },
    ),
  ];
}

function Row({ nodes }: { nodes: Node[] }): JSX.Element {
  return (
    <div class="nodes">
      {nodes.map(({ tone, icon, label, downW, state, level }) => (
        <div
          key={tone}
          class={`node ${tone} ${Math.abs(downW ?? 0) > STILL_W ? "active" : ""}`}
          role="group"
          aria-label={label}
        >
          <span class="label">
            <Icon name={icon} />
            {label}
          </span>
          <Figure of={power(downW === null ? null : Math.abs(downW))} />
          <span class="state">{typeof level === "number" && <b>{Math.round(level)}%</b>}{state}</span>
          {typeof level === "number" && <span class="level" style={{ width: `${level}%` }} />}
        </div>
      ))}
    </div>
  );
}

/** The live picture: sources above, loads below, and dashes that run the way that the power does. */
export function Flow(props: FlowProps): JSX.Element {
  const [sources, loads] = nodesOf(props);
  const wires = (nodes: Node[], path: (x: number) => string): JSX.Element[] =>
    nodes.map(({ tone, downW }, i) => {
      const watts = downW ?? 0;
      const direction = watts > 0 ? "flowing" : "flowing back";
      const flowing = Math.abs(watts) > STILL_W ? direction : "";
      return <path key={tone} class={`${tone} ${flowing}`} d={path(50 + (i - (nodes.length - 1) / 2) * 33.8)} />;
    });
  return (
    <section class="card flow" aria-label="Power now">
      {sources.length > 0 && <Row nodes={sources} />}
      {sources.length > 0 && loads.length > 0 && (
        <svg class="wires" viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
          {wires(sources, (x) =>
            `M${x} 0C${x} 45 50 10 50 52`)}
          {wires(loads, (x) =>
            `M50 52C50 85 ${x} 62 ${x} 100`)}
        </svg>
      )}
      {loads.length > 0 && <Row nodes={loads} />}
    </section>
  );
}
