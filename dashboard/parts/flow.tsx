import type { JSX } from "preact";
import type { Live } from "../../routes/schemas/live.ts";
import type { Plug } from "../../routes/schemas/plugs.ts";
import { inWords, power, title } from "../format.ts";
import { type Parts, STILL_W } from "../house.ts";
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
  has: Parts;
}

/** Meters that are read moments apart can differ by this much. */
const SLACK_W = 100;

function divertedOf(ruled: readonly Plug[]): Pick<Node, "downW" | "state"> {
  const running = ruled.filter(({ on }) => on);
  const [first] = running;
  if (!first) {
    return ruled.some(({ on }) => on === null) ? { downW: null, state: "No reading" } : { downW: 0, state: "All off" };
  }
  const isMeasured = running.every((it) => it.power_w !== null);
  return {
    downW: isMeasured ? running.reduce((sum, it) => sum + (it.power_w ?? 0), 0) : null,
    state: running.length > 1 ? `${running.length} switched on` : title(first.name),
  };
}

/** The load less what is diverted. A plug with no meter stays part of it. */
function houseOf(loadW: Value, divertedW: Value, ruled: readonly Plug[]): Pick<Node, "downW" | "state"> {
  if (loadW === null) return { downW: null, state: "No reading" };
  if (divertedW === null) return { downW: loadW, state: ruled.some(({ on }) => on) ? "With diverted" : "Using" };
  // The plugs claim more than the meter sees, as they do until it shows a switch.
  if (divertedW > loadW + SLACK_W) return { downW: null, state: "Unknown" };
  return { downW: Math.max(loadW - divertedW, 0), state: "Using" };
}

/** Says so if the picture does not add up, as where an inverter gives the load less its own losses. */
function imbalanceOf({ house }: Live): string | undefined {
  if (house.load_w === null || house.grid_w === null) return undefined;
  const restW = house.grid_w + (house.solar_w ?? 0) + (house.battery_w ?? 0) - house.load_w;
  if (Math.abs(restW) <= SLACK_W) return undefined;
  const amount = inWords(power(Math.abs(restW)));
  return restW > 0
    ? `Another ${amount} is lost in the inverter, or not measured.`
    : `${amount} more is used than is measured coming in.`;
}

function nodesOf({ live, plugs, has }: FlowProps): [sources: Node[], loads: Node[]] {
  const { solar_w: solarW, grid_w: gridW, battery_w: batteryW, battery_pct: level, load_w: loadW } = live.house;

  const ruled = plugs.filter((it) => it.reason_kind !== "no-rule");
  const diverted = divertedOf(ruled);
  const house = houseOf(loadW, diverted.downW, ruled);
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
          state: stateOf(batteryW, "Supplying", "Charging", "Idle"),
        },
    ),
    nodes(
      has.load && { tone: "load", icon: "load", label: "House", ...house },
      ruled.length > 0 && { tone: "diverted", icon: "plugs", label: "Diverted", ...diverted },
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

/** Where a node's wire meets it, as a percentage of the picture's width. */
function middleOf(index: number, nodes: readonly Node[]): number {
  return 50 + (index - (nodes.length - 1) / 2) * 33.8;
}

/** Which way power runs along a node's wire, if it does. */
function directionOf({ downW }: Node): "down" | "up" | undefined {
  if (downW === null || Math.abs(downW) <= STILL_W) return undefined;
  return downW > 0 ? "down" : "up";
}

function wires(nodes: Node[], path: (x: number) => string): JSX.Element[] {
  return nodes.map((node, index) => {
    const direction = directionOf(node);
    return (
      <path key={node.tone} class={direction && `${node.tone} flowing ${direction}`} d={path(middleOf(index, nodes))} />
    );
  });
}

function arrows(nodes: Node[], end: "top" | "bottom"): (JSX.Element | undefined)[] {
  return nodes.map((node, index) => {
    const direction = directionOf(node);
    const place = { left: `${middleOf(index, nodes)}%`, [end]: "-5px" };
    return direction && (
      <span key={node.tone} class={`arrow ${node.tone} ${direction}`} style={place}>
        <Icon name={direction} />
      </span>
    );
  });
}

/** The live picture: sources above, loads below, and arrows and dots that run the way that the power does. */
export function Flow(props: FlowProps): JSX.Element {
  const [sources, loads] = nodesOf(props);
  const imbalance = imbalanceOf(props.live);
  const sourceWires = wires(sources, (x) => `M${x} 0C${x} 45 50 10 50 52`);
  const loadWires = wires(loads, (x) => `M50 52C50 85 ${x} 62 ${x} 100`);
  return (
    <section class="card flow" aria-label="Power now">
      {sources.length > 0 && <Row nodes={sources} />}
      {sources.length > 0 && loads.length > 0 && (
        <div class="wires" aria-hidden="true">
          <svg viewBox="0 0 100 100" preserveAspectRatio="none">{sourceWires}{loadWires}</svg>
          {arrows(sources, "top")}
          {arrows(loads, "bottom")}
        </div>
      )}
      {loads.length > 0 && <Row nodes={loads} />}
      {imbalance && <p class="note">{imbalance}</p>}
    </section>
  );
}
