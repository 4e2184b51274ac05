import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Live } from "../../routes/schemas/live.ts";
import { get } from "../api.ts";
import { inWords, power, title } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Trouble } from "../parts/basics.tsx";
import { Success } from "../parts/device_form.tsx";
import { confirmMeter, dropBackwardMinutes, reverseMeter, withdrawConfirmation } from "./meter_actions.ts";
import { afterReversal, doubtOf, flowInWords, type Kettle, WATCHING, withReading } from "./meter_signs.ts";
import { type StepProps, takesKey } from "./step.ts";

const MEND = "Its earlier readings are as they were. To turn them round too, use Mend history in Settings.";

/** Asks whether a meter's reading is right, and reverses the meter if it is not. */
export function MeterCheck(props: StepProps & { meter: string }): JSX.Element {
  const { meter, live, now, settings, next } = props;
  const [kettle, setKettle] = useState(WATCHING);
  const [doubt, setDoubt] = useState<string>();
  const [outcome, setOutcome] = useState<string>();
  const [advice, setAdvice] = useState<string>();
  // A reading from before a reversal is the wrong way round, so it is neither shown nor taken for a kettle.
  const [countsAfter, setCountsAfter] = useState(0);
  const { busy, error, run } = useAction();
  const { updated, fields } = live.devices[meter] ?? {};
  const gridW = updated && Date.parse(updated) > countsAfter ? fields?.grid_w ?? undefined : undefined;
  const canReverse = takesKey(props, meter, "reversed");

  useEffect(() => {
    if (gridW !== undefined) setKettle((before) => withReading(before, gridW));
  }, [updated, gridW]);
  useEffect(() => setDoubt(undefined), [kettle.kind]);

  async function sayYes(gridW: number): Promise<void> {
    const hour = parseInt(new Date(live.time).toLocaleTimeString("en-GB", { timeZone: settings.timezone }));
    const reason = doubtOf({ gridW, kettle, hour });
    if (reason) return setDoubt(reason);
    await confirm();
  }

  const confirm = (): Promise<void> => confirmMeter(meter).then(next);

  async function sayNo(): Promise<void> {
    withdrawConfirmation();
    setDoubt(undefined);
    if (!canReverse) return setAdvice(adviceFor(props));
    setCountsAfter(Infinity);
    try {
      await reverseMeter(meter);
      setKettle(afterReversal);
      const isClean = await dropBackwardMinutes(meter, now).catch(() => false);
      setOutcome(`Reversed. ${isClean ? "Its backward readings are dropped." : MEND}`);
    } finally {
      setCountsAfter(Date.parse((await get<Live>("live")).time));
    }
  }

  return (
    <>
      <p class="question">
        {gridW === undefined ? `Waiting for a reading from ${title(meter)}…` : `${flowInWords(gridW)}. Is that right?`}
      </p>
      {outcome && <Success text={outcome} />}
      <KettleNews kettle={kettle} meter={meter} onAgain={() => setKettle(WATCHING)} />
      <Trouble text={doubt && `Are you sure? ${doubt} With a clamp on backwards, a heater runs on bought power.`} />
      <Trouble text={error ?? advice} />
      <fieldset class="buttons" disabled={busy || gridW === undefined}>
        {doubt && <button type="button" onClick={() => run(confirm)}>I am sure</button>}
        <button type="button" onClick={() => run(sayNo)}>No, {canReverse ? "reverse it" : "it is backwards"}</button>
        <button type="button" class="primary" disabled={!!doubt} onClick={() => run(() => sayYes(gridW ?? 0))}>
          Yes
        </button>
      </fieldset>
    </>
  );
}

/** What to do about a meter that has no `reversed` key. */
function adviceFor(props: StepProps & { meter: string }): string {
  const { meter, devices } = props;
  const start = `The hub cannot reverse ${title(meter)} from here.`;
  const end = "Then check again, and turn its earlier readings round with Mend history in Settings.";
  if (["fields", "registers", "map"].some((key) => takesKey(props, meter, key))) {
    const setting = devices[meter]?.driver === "home-assistant" ? "reversed: true" : "scale: -1";
    return `${start} On the Devices page, choose Change, and give its grid_w “${setting}”. ${end}`;
  }
  return `${start} Reverse the clamp in the maker's app, or have your installer turn it round. ${end}`;
}

function KettleNews({ kettle, meter, onAgain }: { kettle: Kettle; meter: string; onAgain(): void }): JSX.Element {
  if (kettle.kind === "watching") {
    return (
      <p>
        If you are not sure, switch on a kettle now. The hub is watching which way {title(meter)} moves.
      </p>
    );
  }
  const moved = `The reading moved ${inWords(power(Math.abs(kettle.movedW)))} towards`;
  return (
    <div class="fault">
      {kettle.movedW > 0
        ? <Success text={`${moved} importing. If a kettle went on, the meter is the right way round.`} />
        : <Trouble text={`${moved} exporting. If a kettle went on, the clamp is on backwards.`} />}
      <button type="button" onClick={onAgain}>Watch again</button>
    </div>
  );
}
