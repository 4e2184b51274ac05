import type { JSX } from "preact";

const PATHS = {
  now: "M13 3 5 14h6l-1 7 9-12h-6z",
  plan: "M4 6h16v14H4zm0 5h16M8 3v5m8-5v5",
  plugs: "M9 3v5m6-5v5M6 8h12v4a6 6 0 0 1-12 0zm6 10v3",
  history: "M4 20V10m5.3 10V4m5.4 16v-8M20 20V8",
  rules: "M4 7h9m4 0h3M4 17h3m4 0h9M15 4v6M9 14v6",
  devices: "M4 5h16v6H4zm0 8h16v6H4zm4-5h.01M8 16h.01",
  settings:
    "M15 12a3 3 0 1 1-6 0 3 3 0 0 1 6 0M10 2h4l.7 3.2 1.8 1.1 3.2-1 2 3.4-2.4 2.3v2l2.4 2.3-2 3.4-3.2-1-1.8 1.1L14 22h-4l-.7-3.2-1.8-1.1-3.2 1-2-3.4L4.7 13v-2L2.3 8.7l2-3.4 3.2 1 1.8-1.1z",
  solar:
    "M16 12a4 4 0 1 1-8 0 4 4 0 0 1 8 0M12 2v2m0 16v2M2 12h2m16 0h2M5 5l1.5 1.5m11 11L19 19M5 19l1.5-1.5m11-11L19 5",
  grid: "m7 22 5-20 5 20M5 7h14M3 12h18M8 18l6.5-6M16 18l-6.5-6",
  battery: "M3 7h16v10H3zm19 3v4M7 10v4m4-4v4",
  load: "m3 11 9-8 9 8M5 10v11h5v-6h4v6h5V10",
  warning: "M12 3 2 20h20zm0 7v4m0 3h.01",
  ok: "m4 12 5 5L20 6",
  asleep: "M20 14A8 8 0 1 1 10 4a7 7 0 0 0 10 10",
  waiting: "M21 12a9 9 0 1 1-18 0 9 9 0 0 1 18 0m-9-5v5l3 2",
  left: "m15 5-7 7 7 7",
  right: "m9 5 7 7-7 7",
  up: "M12 20V4m-6 6 6-6 6 6",
  down: "M12 4v16m-6-6 6 6 6-6",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
};

export type IconName = keyof typeof PATHS;

/** A picture beside some words. Screen readers pass over it. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
