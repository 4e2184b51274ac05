import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { ImportProgress } from "../../routes/schemas/import.ts";
import { energy } from "../format.ts";
import { useGet } from "../hooks.ts";
import { Stat, Trouble } from "../parts/basics.tsx";
import { Icon } from "../parts/icon.tsx";
import { Columns } from "./columns.tsx";
import { DaysChart } from "./days_chart.tsx";
import { fromMap, proposalsIn, wordsFor } from "./meanings.ts";
import { Messages } from "./messages.tsx";
import { Questions } from "./questions.tsx";
import { imports, type Lot } from "./queue.ts";
import { type Answers, isImportable, type Result } from "./requests.ts";
import { counted, energyByDate, headline, PARTS, sumOf } from "./summary.ts";

/** What a lot of files would give, with the means to put that right, and to import it. */
export function LotPreview({ lot, timeZone }: { lot: Lot; timeZone: string }): JSX.Element {
  const { files, answers, stage, results } = lot;
  const importable = results.filter(isImportable);
  // The figures that stopped a file show its owner why.
  const shown = importable.length > 0 ? importable : results;
  const reports = shown.map((it) => it.report);
  const stopped = results.find((it) => !isImportable(it));
  const isSettled = stage.kind === "previewed";
  const hasFigures = reports.some((it) => it.days.date.length > 0);
  const onAnswers = (next: Answers): void => imports.answer(lot, next);
  const names = files.length > 1 ? counted(files.length, "file") : files[0]?.name;
  const figures = useMemo(() => <Figures results={shown} timeZone={timeZone} />, [results, timeZone]);

  return (
    <article class="lot" aria-label="Preview" aria-busy={!isSettled && stage.kind !== "failed"}>
      <div>
        <h3>{hasFigures ? headline(reports) : names}</h3>
        <p class="quiet">{hasFigures && `${names} · `}Nothing is stored yet</p>
      </div>
      {results.length > 0 && (
        <fieldset disabled={stage.kind === "importing"}>
          <div class="findings">
            {figures}
            <Messages results={results} />
            {stopped && <Proposal stopped={stopped} answers={answers} onAnswers={onAnswers} />}
          </div>
          <div class="settings">
            <Columns columns={(stopped ?? results[0])?.report.columns ?? []} answers={answers} onAnswers={onAnswers} />
            <Questions doubts={results.flatMap((it) => it.report.doubts)} answers={answers} onAnswers={onAnswers} />
          </div>
        </fieldset>
      )}
      {stage.kind === "failed" && <Trouble text={stage.error} />}
      <div class="buttons">
        {!isSettled && stage.kind !== "failed" && <Progress lot={lot} />}
        <button type="button" disabled={stage.kind === "importing"} onClick={() => imports.discard(lot)}>
          Discard
        </button>
        {stage.kind === "failed" && <button type="button" onClick={() => onAnswers(answers)}>Try again</button>}
        <button
          type="button"
          class="primary"
          disabled={!isSettled || importable.length === 0}
          onClick={() => imports.import(lot)}
        >
          {files.length > 1 && importable.length > 0 ? `Import ${counted(importable.length, "file")}` : "Import"}
        </button>
      </div>
    </article>
  );
}

function Figures({ results, timeZone }: { results: readonly Result[]; timeZone: string }): JSX.Element {
  const days = energyByDate(results.map((it) => it.report));
  const total = sumOf(days.values());
  const given = PARTS.filter(({ part }) => total[part] !== undefined);
  return (
    <>
      {given.length > 1 && (
        <dl class="stats">
          {given.map(({ part, label, tone }) => <Stat key={part} label={label} of={energy(total[part])} tone={tone} />)}
        </dl>
      )}
      <DaysChart days={days} timeZone={timeZone} />
    </>
  );
}

/** The hub's own guess at the columns of a file that it stopped, for the owner to accept. */
function Proposal(
  { stopped, answers, onAnswers }: { stopped: Result; answers: Answers; onAnswers(answers: Answers): void },
): JSX.Element | null {
  const { problems, columns } = stopped.report;
  const proposals = [...proposalsIn(problems.map((it) => it.cause).join(" "))].flatMap(([name, meaning]) => {
    const column = columns.find((it) => it.name === name);
    return column && answers.columns.get(name) !== meaning ? [[name, meaning] as const] : [];
  });
  if (proposals.length === 0) return null;
  const accept = (): void => onAnswers({ ...answers, columns: new Map([...answers.columns, ...proposals]) });
  return (
    <div class="proposal">
      <ul>
        {proposals.map(([name, meaning]) => {
          const { choice, unit } = fromMap(meaning);
          return (
            <li key={name}>
              <b>{name}</b> may be: {wordsFor(choice)}
              {unit && `, in ${unit}`}
            </li>
          );
        })}
      </ul>
      <button type="button" onClick={accept}>Read it that way</button>
    </div>
  );
}

function Progress({ lot: { files, stage } }: { lot: Lot }): JSX.Element {
  const done = useGet<ImportProgress>(files.length === 1 ? "import" : undefined, 1000).data?.done;
  const verb = stage.kind === "importing" ? "Importing" : "Reading";
  const ofFiles = files.length > 1 && "done" in stage &&
    ` ${Math.min(stage.done + 1, files.length)} of ${files.length}`;
  return (
    <p class="progress quiet" role="status">
      <Icon name="waiting" />
      {verb}
      {ofFiles}…{done ? ` ${Math.floor(100 * done)}%` : ""}
    </p>
  );
}
