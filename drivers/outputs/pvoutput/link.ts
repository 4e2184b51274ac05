import { suggest } from "../../../energy/text/text.ts";
import { iso, MINUTE, minuteOf, SECOND } from "../../../energy/time.ts";
import type { OutputHost, OutputLink } from "../../output.ts";
import { dateOf, mappedSources } from "./day.ts";
import { EXTENDED, type Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { Progress, type System } from "./progress.ts";
import { Service } from "./service.ts";
import { accountOf, oldestStatus, StatusQueue } from "./statuses.ts";
import { Survey } from "./survey.ts";

/** A slot is read this long after its end, and a day this long after midnight, once their last readings are in. */
const SLOT_LAG_MS = 20 * SECOND;
const DAY_LAG_MINUTES = 10;

/** Every interval is a multiple of this. History is read no more often, as each read makes the recorder flush. */
const LOOK_MINUTES = 5;

/** Keeps one system up to date. Today comes first, then the days that can still have statuses, then older ones. */
export function connectPvoutput(options: Options, host: OutputHost): OutputLink {
  const { clock, history, timeZone } = host;
  const progress = new Progress(host, `${new URL(options.url).hostname}.${options.system_id}`);
  const { state } = progress;
  const service = new Service(options, host, progress);
  const survey = new Survey(service, host);
  const outputs = new Outputs(service, host, survey);
  const batches = { sentAt: -Infinity };
  /** The date or the slot at which each regular job was last done. */
  const done = { system: "", today: NaN, survey: "", tooOld: "" };
  let today: StatusQueue | undefined;
  let past: StatusQueue | undefined;

  async function step(): Promise<void> {
    const slot = Math.floor(minuteOf(clock.now() - SLOT_LAG_MS) / LOOK_MINUTES) * LOOK_MINUTES;
    if (slot !== done.today) {
      const date = dateOf(slot, timeZone);
      if (today?.date !== date) today = new StatusQueue(date, service, host, batches);
    }
    const { system } = state;
    const priority = system ? "backlog" : "live";
    if (done.system !== today!.date && service.allows(priority)) {
      if (await service.readSystem(priority)) [done.system, done.today] = [today!.date, NaN];
      return;
    }
    if (!system) return;

    if (slot !== done.today) {
      await today!.fill(system, slot);
      done.today = slot;
      checkOptions(system);
    }
    if (await today!.send(system, true)) return;

    // An import that reaches further back is noticed at once, and any other at the next slot.
    const looking = `${slot} ${history.extent()?.from}`;
    if (looking !== done.survey) {
      done.survey = looking;
      return await survey.look(slot - DAY_LAG_MINUTES);
    }
    if (today!.length === 0 && service.allows("backlog")) await catchUp(system);
  }

  async function catchUp(system: System): Promise<void> {
    const oldest = dateOf(oldestStatus(system, clock.now()), timeZone);
    if (await survey.ask(oldest)) return;
    const owed = survey.owed(system);
    const young = owed.find((it) => it.date >= oldest);
    if (young) {
      if (past?.date !== young.date) {
        const queue = new StatusQueue(young.date, service, host, batches);
        if (survey.needsStatuses(young)) await queue.fill(system);
        past = queue;
      } else if (past.length > 0) await past.send(system, false);
      else {
        if (past.early) survey.postpone(young);
        else await outputs.send([young], system);
        if (!survey.owed(system).includes(young)) past = undefined;
      }
    } else if (owed.length === 0) await survey.ask();
    else if (await outputs.send(owed, system) > 0 && done.tooOld !== oldest) {
      done.tooOld = oldest;
      host.note(`PVOutput takes no status older than ${accountOf(system).ageDays} days, so earlier days go as totals.`);
    }
  }

  function checkOptions({ donor }: System): void {
    const series = history.series();
    const stranger = Object.values(mappedSources(options, history)).find((it) => it && !series.includes(it));
    host.alert(
      "fields",
      stranger && `history has no ${stranger}, so that value is left out.${suggest(stranger, series)}`,
    );
    const unsent = donor ? "" : EXTENDED.filter((key) => options[key]).join(", ");
    host.alert("donors", unsent && `only a donor can send ${unsent}. The rest is sent.`);
  }

  return {
    async tick(): Promise<void> {
      try {
        service.rest();
        await step();
      } finally {
        const early = today?.early;
        host.alert("clock", early && `the service said "${early}". Check the hub's clock, and the site's time zone.`);
        progress.alert();
        await progress.save();
      }
    },
    status(): Record<string, unknown> {
      const { system, spent, open, setAside } = state;
      const position = Math.max(...Object.values(open).map((it) => it.after));
      return {
        account: system ? system.donor ? "donor" : "free" : null,
        system_w: system?.sizeW ?? null,
        interval_minutes: system?.intervalMinutes ?? null,
        hourly_limit: spent.limit,
        requests_last_hour: service.budget.used,
        last_status: position > 0 ? iso(position * MINUTE) : null,
        days_waiting: system ? survey.owed(system).length : null,
        set_aside: setAside,
      };
    },
  };
}
