/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import { type JSX, render } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { DashboardSettings } from "../routes/schemas/dashboard.ts";
import type { Column } from "../routes/schemas/history.ts";
import { followPairingLink } from "./api.ts";
import { CLOCK, DAY, showTime } from "./calendar.ts";
import { title } from "./format.ts";
import { Guide } from "./guide/guide.tsx";
import { useGet, useLive } from "./hooks.ts";
import { Icon } from "./parts/icon.tsx";
import { TokenDialog } from "./parts/token_dialog.tsx";
import { Devices } from "./views/devices.tsx";
import { History } from "./views/history.tsx";
import { Now } from "./views/now.tsx";
import { Plan } from "./views/plan.tsx";
import { Plugs } from "./views/plugs.tsx";
import { Rules } from "./views/rules.tsx";
import { Settings } from "./views/settings.tsx";

const VIEWS = {
  now: Now,
  plan: Plan,
  plugs: Plugs,
  history: History,
  rules: Rules,
  devices: Devices,
  settings: Settings,
};

type ViewName = keyof typeof VIEWS;

/** The guide has no place in the navigation. */
const PAGES = { ...VIEWS, guide: Guide };

type PageName = keyof typeof PAGES;

/** Whoever has a pairing link can change things, so a new hub can take them straight through the guide. */
const FIRST_PAGE = location.hash.startsWith("#pair=") ? "#guide" : "#devices";

function useChosenView(): PageName | undefined {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => addEventListener("hashchange", () => setHash(location.hash)), []);
  return (Object.keys(PAGES) as PageName[]).find((name) => hash.split("?")[0] === `#${name}`);
}

/** The columns that have had a value in the last week. */
function recentNames(columns: readonly Column[], now: number): string[] {
  const recent = columns.filter(({ last }) => last && Date.parse(last) / 1000 > now - 7 * DAY);
  return recent.map((it) => it.name);
}

function App(): JSX.Element {
  const { live, lost, locked } = useLive();
  const settings = useGet<DashboardSettings>("dashboard", 60_000);
  const chosen = useChosenView();
  const columns = useGet<Column[]>("fields", 600_000).data;
  // A hub that has never had a reading starts at its set-up.
  const isNew = !chosen && live && columns?.length === 0 &&
    Object.values(live.devices).every(({ updated }) => !updated);
  useEffect(() => void (isNew && location.replace(FIRST_PAGE)), [isNew]);

  const name = chosen ?? "now";
  const View = PAGES[name];
  const now = live ? Date.parse(live.time) / 1000 : undefined;
  const clock = now && settings.data && showTime(now, settings.data.timezone, CLOCK);
  return (
    <>
      <header>
        <span class="brand">Wattshed{live?.simulated && <span class="badge">Simulated</span>}</span>
        <nav aria-label="Pages">
          {(Object.keys(VIEWS) as ViewName[]).map((view) => (
            <a key={view} href={`#${view}`} aria-current={view === name ? "page" : undefined}>
              <Icon name={view} />
              {title(view)}
            </a>
          ))}
        </nav>
        <time>{!lost && clock}</time>
      </header>
      {locked && (
        <p class="banner" role="alert">
          <Icon name="warning" /> This hub shows nothing without its token.{" "}
          <button type="button" onClick={() => location.reload()}>Enter it</button>
        </p>
      )}
      {lost && !locked && (
        <p class="banner" role="alert">
          <Icon name="warning" /> No connection to the hub. {clock && `These figures are stale, from ${clock}.`}{" "}
          Trying again…
        </p>
      )}
      <main class={`${name} ${lost ? "stale" : ""}`}>
        {live && now !== undefined && settings.data && (
          <View
            live={live}
            now={now}
            settings={settings.data}
            reloadSettings={settings.reload}
            recent={recentNames(columns ?? [], now)}
          />
        )}
      </main>
      <TokenDialog />
    </>
  );
}

const root = document.getElementById("app");
if (root) render(<App />, root);
followPairingLink();
