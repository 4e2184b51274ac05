import { createRoute, z } from "@hono/zod-openapi";
import { within } from "../actors/runtime/clock.ts";
import type { LiveReport, PlugReport } from "../drivers/reports.ts";
import { HOUSE } from "../energy/fields.ts";
import { type Clock, SECOND } from "../energy/time.ts";
import type { Hub } from "../hub/hub.ts";
import { readLive, readPlugs } from "../hub/views.ts";
import { EMONCMS } from "./emoncms.ts";
import type { App } from "./env.ts";
import { problems } from "./problem.ts";

type Labels = Record<string, string>;
type Sample = [labels: Labels, value: number | boolean | null];

/** One whose name ends in `_total` is a counter, and the rest are gauges. */
type Metric = [name: string, help: string, samples: Sample[]];

/** How long a scrape waits for an actor. Prometheus itself gives up after 10 s. */
const PATIENCE_MS = 2 * SECOND;

/** Serves `/metrics`. */
export function addMetricsRoute(app: App, hub: Hub): void {
  const { clock } = hub.system;
  const started: Metric = ["start_time_seconds", "When the hub started, in Unix time.", [[{}, clock.now() / SECOND]]];
  app.openapi(
    createRoute({
      method: "get",
      path: "/metrics",
      summary: "Live readings, plugs and the hub's health, for Prometheus",
      responses: {
        200: { description: "The text format", content: { "text/plain": { schema: z.string() } } },
        ...problems,
      },
    }),
    async (c) => {
      const [live, plugs] = await Promise.all([inTime(clock, readLive(hub)), inTime(clock, readPlugs(hub))]);
      const metrics = [...live ? liveMetrics(live) : [], ...plugMetrics(plugs ?? []), ...healthMetrics(hub), started];
      return c.text(metrics.map(format).join(""), 200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" });
    },
  );
}

/** The hub's health matters most while the actor that was asked is down or hung. */
async function inTime<T>(clock: Clock, asked: Promise<T>): Promise<T | undefined> {
  const answer = asked.catch(() => undefined);
  return await within(clock, PATIENCE_MS, answer) ? answer : undefined;
}

function liveMetrics(live: LiveReport): Metric[] {
  const devices = Object.entries(live.devices);
  const readings = [[HOUSE, { fields: live.house }] as const, ...devices].flatMap(([device, { fields }]) =>
    Object.entries(fields).map(([field, value]): Sample => [{ device, field }, value])
  );
  const up = devices.map(([device, { status }]): Sample => [{ device }, status === "ok" || status === "asleep"]);
  return [
    ["reading", "A live value, in the unit that its field ends with.", readings],
    ["device_up", "1 while a device gives fresh readings, or is asleep for the night.", up],
  ];
}

function plugMetrics(plugs: readonly PlugReport[]): Metric[] {
  const each = (value: (plug: PlugReport) => Sample[1]): Sample[] => plugs.map((it) => [{ plug: it.name }, value(it)]);
  return [
    ["plug_on", "1 while a plug is on.", each((it) => it.on)],
    ["plug_wanted", "1 while the hub orders it on.", each((it) => it.wanted)],
    ["plug_manual", "1 while it is set by hand.", each((it) => it.mode !== "auto")],
    ["plug_power_watts", "What it draws.", each((it) => it.power_w)],
  ];
}

function healthMetrics({ system, config, outputs }: Hub): Metric[] {
  const { faults } = system.log;
  // The usual events start at 0, or a rate would miss the first of them.
  const counts = (who: string, labels: Labels, usual: string[]): Sample[] =>
    [...new Set([...usual, ...Object.keys(system.counts.of(who))])]
      .map((event) => [{ ...labels, event }, system.counts.of(who)[event] ?? 0]);
  const deviceEvents = [...config.devices.values()].flatMap(({ name, posted }) =>
    counts(name, { device: name }, ["bad_values", ...posted ? ["refused_posts"] : ["failures", "bad_frames"]])
  );
  const outputEvents = [...outputs].flatMap(([output, { who }]) => counts(who, { output }, ["failures", "dropped"]));
  const outputsUp = [...outputs].map(([output, it]): Sample => [
    { output },
    it.state === "running" && !faults.has(it.who),
  ]);
  const queues = [...outputs].map(([output, it]): Sample => [{ output }, it.waiting()]);
  const actors = system.health();
  const strays = system.counts.of(EMONCMS).refused_posts ?? 0;
  return [
    ["device_events_total", "Bad frames, refused posts and the like.", deviceEvents],
    ["emoncms_unclaimed_posts_total", "Posts that were unreadable, or had a node with no device.", [[{}, strays]]],
    ["output_up", "1 unless an output is failing.", outputsUp],
    ["output_queue_depth", "Events that wait to be sent.", queues],
    ["output_events_total", "Failed calls, dropped events and the like.", outputEvents],
    ["actor_up", "1 while an actor runs.", actors.map((it) => [{ actor: it.name }, it.state === "running"])],
    ["actor_restarts_total", "Restarts after a failure.", actors.map((it) => [{ actor: it.name }, it.restarts])],
    ["actor_mailbox_depth", "Messages that wait.", actors.map((it) => [{ actor: it.name }, it.mailbox])],
    ["faults", "How many faults /api/health lists.", [[{}, faults.size]]],
    ["fault_start_time_seconds", "When each began.", [...faults].map(([who, it]) => [{ who }, it.since / SECOND])],
  ];
}

/** Unknown values are left out. */
function format([name, help, samples]: Metric): string {
  const escape = (text: string): string => text.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
  const lines = samples.filter(([, value]) => value !== null).map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([key, it]) => `${key}="${escape(it)}"`).join(",");
    return `wattshed_${name}${pairs && `{${pairs}}`} ${Number(value)}\n`;
  });
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return `# HELP wattshed_${name} ${help}\n# TYPE wattshed_${name} ${type}\n${lines.join("")}`;
}
