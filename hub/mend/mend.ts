// Changes the past at the owner's word: checks the request, says what it will do, makes a copy, and does it.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { prepareForCopy } from "../../actors/caretaker.ts";
import { check } from "../../config/check.ts";
import { backupsIn } from "../../db/open.ts";
import { localIso } from "../../energy/calendar/calendar.ts";
import { messageOf } from "../../energy/text/errors.ts";
import { iso, MINUTE, type Span } from "../../energy/time.ts";
import { type Figures, totalsReader } from "../energy.ts";
import { proposeForgetting, proposeRescaling, proposeReversal } from "./corrections.ts";
import { proposeRebuild } from "./rebuild.ts";
import { proposeRenaming } from "./rename.ts";
import { type RequestKind, REQUESTS } from "./requests.ts";
import { type Proposal, Refusal, type Workshop } from "./workshop.ts";

/** What a change will do, or has done. Times are ISO 8601. */
export interface ChangeReport {
  done: boolean;
  summary: string[];
  fields: Proposal["fields"];
  from: string | null;
  to: string | null;
  /** The file that holds the database as it was. */
  copy: string | null;
  /** The house's totals over that time. */
  before: Figures | null;
  after: Figures | null;
}

/** Without `confirmed`, it changes nothing. */
export async function mend(
  workshop: Workshop,
  kind: RequestKind,
  keys: unknown,
  confirmed: boolean,
): Promise<ChangeReport> {
  const propose = proposer(kind, keys);
  await workshop.workOff();
  const { summary, fields, span, needsCopy, carryOut } = await propose(workshop);
  const times = { from: span ? iso(span.from * MINUTE) : null, to: span ? iso(span.to * MINUTE) : null };
  const report = {
    done: false,
    summary,
    fields,
    ...times,
    copy: null,
    before: await totalsOver(workshop, span),
    after: null,
  };
  if (!confirmed) return report;

  const copy = needsCopy ? await copyFirst(workshop, kind) : null;
  await carryOut();
  await workshop.workOff();
  return { ...report, done: true, copy, after: await totalsOver(workshop, span) };
}

/** The keys are checked at once, so that a mistyped one does not wait for a backlog. */
function proposer(kind: RequestKind, keys: unknown): (workshop: Workshop) => Promise<Proposal> | Proposal {
  function checked<Request>(
    request: Request,
    propose: (workshop: Workshop, request: Request) => Promise<Proposal> | Proposal,
  ): ReturnType<typeof proposer> {
    return (workshop) => propose(workshop, request);
  }
  switch (kind) {
    case "forget":
      return checked(check(REQUESTS.forget, keys, []), proposeForgetting);
    case "reverse":
      return checked(check(REQUESTS.reverse, keys, []), proposeReversal);
    case "rescale":
      return checked(check(REQUESTS.rescale, keys, []), proposeRescaling);
    case "rename":
      return checked(check(REQUESTS.rename, keys, []), proposeRenaming);
    case "rebuild":
      return checked(check(REQUESTS.rebuild, keys, []), proposeRebuild);
  }
}

async function totalsOver(workshop: Workshop, span: Span | undefined): Promise<Figures | null> {
  const [totals = null] = span ? await totalsReader(workshop, span).read([span], true) : [];
  return totals;
}

async function copyFirst({ config, place, system, copyTo }: Workshop, kind: RequestKind): Promise<string> {
  const folder = config.backup.folder ?? backupsIn(place.dataFolder);
  const time = localIso(system.clock.now(), config.timeZone).slice(0, 19).replace("T", "-").replaceAll(":", "");
  let file = join(folder, `before-${kind}-${time}.db`);
  for (let number = 2; existsSync(file); number++) file = join(folder, `before-${kind}-${time}-${number}.db`);
  try {
    prepareForCopy(place.dataFolder, folder);
    await copyTo(file);
  } catch (error) {
    throw new Refusal(
      "conflict",
      `Nothing was changed, because no copy could be made in ${folder}: ${messageOf(error)}.`,
    );
  }
  return file;
}
