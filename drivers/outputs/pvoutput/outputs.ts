import { SECOND } from "../../../energy/time.ts";
import type { OutputHost } from "../../output.ts";
import { batchData, Halving } from "./batches.ts";
import { readDay } from "./day.ts";
import type { System } from "./progress.ts";
import { outputOf } from "./records.ts";
import type { Form, Service } from "./service.ts";
import { accountOf } from "./statuses.ts";
import type { HeldDay, Survey } from "./survey.ts";

const BATCH_ORDER = ["d", "g", "e", "pp", "pt", "cd", "tm", "tx", "cm", "ip", "io", "is", "ih", "c"];

/** Refusals after which a day can go again, and the change that it needs. */
const REMEDIES: readonly [words: RegExp, change: Form][] = [
  [/peak/i, { pp: undefined, pt: undefined }],
  [/export/i, { e: undefined }],
  [/temp/i, { tm: undefined, tx: undefined }],
  [/condition/i, { cd: undefined }],
  [/required generation/i, { g: 0 }],
];

/** On a slow machine a batch is cut short, so that the tick ends in time. */
const MOST_READING_MS = 4 * SECOND;

/** Sends whole days with `addoutput`. */
export class Outputs {
  readonly #halving = new Halving();
  /** Kept until a day is closed, so that halving does not read it again. */
  readonly #read = new WeakMap<HeldDay, Form>();
  /** The remedies in force, by date. */
  readonly #changes = new Map<string, Form>();

  constructor(readonly service: Service, readonly host: OutputHost, readonly survey: Survey) {}

  /** Sends as many of the first days as go in one request. Returns how many the service took. */
  async send(days: readonly HeldDay[], system: System): Promise<number> {
    const { service, host } = this;
    const started = host.clock.now();
    const forms: Form[] = [];
    for (const day of days.slice(0, this.#halving.size(accountOf(system).outputs))) {
      forms.push(await this.#formOf(day, system));
      if (host.clock.now() - started > MOST_READING_MS) break;
    }
    const batch = days.slice(0, forms.length);
    const form = forms.length > 1 ? { data: batchData(forms, BATCH_ORDER) } : forms[0]!;
    const { kind, text } = await service.call("addoutput", form, "backlog");
    if (kind === "again") return 0;
    if (kind === "ok") {
      this.#halving.passed(batch.length);
      for (const day of batch) this.#close(day);
      return batch.length;
    }
    if (!this.#halving.failed(batch.length)) return 0;

    const day = batch[0]!;
    const change = REMEDIES.find(([words]) => words.test(text))?.[1] ?? {};
    const fields = Object.keys(change).filter((key) => change[key] !== forms[0]![key]);
    if (kind === "future") this.survey.postpone(day);
    else if (fields.length > 0) {
      this.#changes.set(day.date, { ...this.#changes.get(day.date), ...change });
      if (!("g" in change)) service.progress.setAside(`${fields.join(" and ")} of the output of ${day.date}`, text);
    } else {
      this.#close(day, system.sizeW);
      service.progress.setAside(`the output of ${day.date}`, text);
    }
    return 0;
  }

  #close(day: HeldDay, refusedAtW?: number): void {
    this.#read.delete(day);
    this.#changes.delete(day.date);
    this.survey.close(day, refusedAtW);
  }

  async #formOf(day: HeldDay, { sizeW }: System): Promise<Form> {
    if (!this.#read.has(day)) this.#read.set(day, await this.#readOutput(day, sizeW));
    const form: Form = { ...this.#read.get(day), cd: day.condition, ...this.#changes.get(day.date) };
    // A new day needs a generation figure. If solar history is imported later, the day is sent again.
    if (this.survey.isMissing(day.date)) form.g ??= 0;
    return form;
  }

  async #readOutput({ date, solarWh }: HeldDay, sizeW: number): Promise<Form> {
    const { service, host } = this;
    const day = await readDay(host, service.options, sizeW, date);
    const [absurd] = day.absurd.values();
    if (absurd && !service.progress.state.setAside.some((it) => it.record.includes(date))) {
      service.progress.setAside(`${day.absurd.size} min of the output of ${date}`, absurd);
    }
    return outputOf(day, solarWh, host.timeZone);
  }
}
