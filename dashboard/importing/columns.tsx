import type { JSX } from "preact";
import { useId } from "preact/hooks";
import { CHOICES, type FileColumn, fromMap, type Meaning, toMap, unitsFor, wordsFor } from "./meanings.ts";
import type { Answers } from "./requests.ts";

/** A wider file has only the columns that count, or are in doubt, in view. */
const FEW_COLUMNS = 6;

/** The value of the choice that says nothing yet. No field has this name. */
const UNANSWERED = "?";

interface ColumnsProps {
  columns: readonly FileColumn[];
  answers: Answers;
  onAnswers(answers: Answers): void;
}

/** Each of a file's columns, with what it is taken for as a choice. */
export function Columns({ columns, answers, onAnswers }: ColumnsProps): JSX.Element | null {
  if (columns.length === 0) return null;
  const matters = ({ name, field, in_doubt: inDoubt }: FileColumn): boolean =>
    columns.length <= FEW_COLUMNS || inDoubt || answers.columns.has(name) || wordsFor(field ?? "") !== undefined;
  const others = columns.filter((it) => !matters(it));

  function choicesFor(some: readonly FileColumn[]): JSX.Element[] {
    return some.map((column) => (
      <ColumnChoice
        key={column.name}
        column={column}
        answer={answers.columns.get(column.name)}
        onAnswer={(meaning) => onAnswers({ ...answers, columns: new Map(answers.columns).set(column.name, meaning) })}
      />
    ));
  }

  return (
    <div class="columns">
      <h4>What each column is</h4>
      {choicesFor(columns.filter(matters))}
      {others.length > 0 && (
        <details>
          <summary>Columns that do not count ({others.length})</summary>
          <div class="columns">{choicesFor(others)}</div>
        </details>
      )}
    </div>
  );
}

function meaningOf({ field, unit, in_doubt: inDoubt }: FileColumn, answer: string | undefined): Meaning {
  if (answer === undefined) return { choice: inDoubt && !field ? UNANSWERED : field ?? "", unit: unit ?? undefined };
  const given = fromMap(answer);
  return { choice: given.choice, unit: given.unit ?? unit ?? undefined };
}

function ColumnChoice(
  { column, answer, onAnswer }: { column: FileColumn; answer: string | undefined; onAnswer(meaning: string): void },
): JSX.Element {
  const id = useId();
  const { choice, unit } = meaningOf(column, answer);
  const units = unitsFor(choice);
  const isOtherField = choice !== "" && choice !== UNANSWERED && units.length === 0;
  return (
    <div class={`column ${column.in_doubt ? "in-doubt" : ""}`}>
      <label for={id}>{column.name || "(no name)"}</label>
      <select id={id} value={choice} onChange={(event) => onAnswer(toMap({ choice: event.currentTarget.value, unit }))}>
        {choice === UNANSWERED && <option value={UNANSWERED} disabled>What is this?</option>}
        {isOtherField && <option value={choice}>Keep as {choice}</option>}
        <option value="">Leave out</option>
        {Object.entries(CHOICES).map(([heading, choices]) => (
          <optgroup key={heading} label={heading}>
            {choices.map(([value, words]) => <option key={value} value={value}>{words}</option>)}
          </optgroup>
        ))}
      </select>
      {units.length > 0 && (
        <select
          aria-label={`Unit of ${column.name}`}
          value={units.includes(unit ?? "") ? unit : UNANSWERED}
          onChange={(event) => onAnswer(toMap({ choice, unit: event.currentTarget.value }))}
        >
          {!units.includes(unit ?? "") && <option value={UNANSWERED} disabled>Unit?</option>}
          {units.map((it) => <option key={it} value={it}>{it}</option>)}
        </select>
      )}
    </div>
  );
}
