// The forecasts of solar and load, beside what happened.
import { finishPaced } from "../actors/runtime/clock.ts";
import { dayAround } from "../energy/calendar/calendar.ts";
import { forecastFrom, type ForecastSlot, learnHouse } from "../energy/planner/forecast.ts";
import type { HouseSlot, Knowledge } from "../energy/planner/slots.ts";
import { HOUR, type Instant, MINUTE, minuteOf } from "../energy/time.ts";
import { knowledgeNow } from "./planner.ts";
import type { Services } from "./services.ts";

/** A slot as it was measured, if it is over, and as it was forecast. */
export interface ComparedSlot {
  measured: HouseSlot;
  forecast: ForecastSlot | undefined;
}

/** Yesterday, today and tomorrow in half hours. A slot that is over has the forecast from the start of its day. */
export async function compareForecasts(services: Services): Promise<ComparedSlot[]> {
  const knowledge = await knowledgeNow(services, HOUR / 2);
  const today = dayAround(minuteOf(knowledge.now), knowledge.timeZone);
  const yesterday = dayAround(today.from - 1, knowledge.timeZone);
  const forecasts = new Map<Instant, ForecastSlot>();
  for (const madeAt of [yesterday.from * MINUTE, today.from * MINUTE, knowledge.now]) {
    for (const slot of await forecastAt(knowledge, madeAt)) forecasts.set(slot.from, slot);
  }
  return knowledge.slots.filter(({ from }) => forecasts.has(from))
    .map((measured) => ({ measured, forecast: forecasts.get(measured.from) }));
}

async function forecastAt(knowledge: Knowledge, now: Instant): Promise<ForecastSlot[]> {
  const past = knowledge.slots.filter(({ to }) => to <= now);
  const ahead = knowledge.slots.slice(past.length).map((slot) => ({ ...slot, solarW: undefined, loadW: undefined }));
  const model = await finishPaced(learnHouse({ ...knowledge, now, slots: [...past, ...ahead] }));
  return forecastFrom(model, [], ahead);
}
