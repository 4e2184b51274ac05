import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { ForecastReport } from "../../routes/schemas/plan.ts";
import { inWords, power } from "../format.ts";
import { useGet } from "../hooks.ts";
import { Trouble } from "../parts/basics.tsx";
import { Chart } from "../parts/chart.tsx";
import { forecastLayers } from "./layers.ts";

/** The forecast of solar and use from yesterday to tomorrow, against what happened. */
export function ForecastCard({ timeZone }: { timeZone: string }): JSX.Element {
  const { data: forecast, error } = useGet<ForecastReport>("forecast", 60_000);
  const layers = useMemo(() => forecast ? forecastLayers(forecast) : [], [forecast]);
  return (
    <section class="card curve" aria-label="Forecast">
      {forecast && (
        <Chart
          label="Forecast and what happened"
          range={{ from: forecast.time[0] ?? forecast.end, to: forecast.end }}
          timeZone={timeZone}
          time={forecast.time}
          end={forecast.end}
          step="30m"
          layers={layers}
          show={(watts, isExact) => inWords(power(watts, isExact))}
        />
      )}
      <Trouble text={error} />
      {forecast && (
        <p class="note">
          Use leaves out the loads that the hub steers.
          {forecast.source === null && " Solar is forecast from your history alone, without the weather."}
        </p>
      )}
      {forecast?.credit.map((line) => <p key={line} class="note">{line}</p>)}
    </section>
  );
}
