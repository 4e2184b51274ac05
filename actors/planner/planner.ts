import type { ConfiguredBattery } from "../../config/battery.ts";
import type { BatteryOverride } from "../../energy/planner/steering.ts";
import { SECOND } from "../../energy/time.ts";
import type { Topics } from "../messages.ts";
import type { Actor } from "../runtime/actor.ts";
import { Pilot, type PlannerParts, type PlanView } from "./pilot.ts";

/** The planner's name in the log and the database. No device can have it. */
export const PLANNER = "battery plan";

const STEP_MS = 5 * SECOND;

interface Handlers {
  balance(message: Topics["balance"]): void;
  prices(message: Topics["prices"]): void;
  forecast(message: Topics["forecast"]): void;
  config(message: Topics["config"]): void;
  batteryStatus(message: Topics["batteryStatus"]): void;
  override(override: BatteryOverride | undefined): Promise<void>;
  /** Takes a step, and answers with the planning that is under way. It is wrapped, so that the actor does not wait. */
  caughtUp(): Promise<{ planned: Promise<void> | undefined }>;
  view(): PlanView;
}

/** The actor that plans the battery, and under `control: command` gives it its orders. */
export type Planner = Actor<Handlers>;

/** Starts the planner. It must run before the devices do, to hear what the inverter can be told. */
export function startPlanner(parts: PlannerParts, battery: ConfiguredBattery): Planner {
  const pilot = new Pilot(parts, battery);
  return parts.system.spawn<Handlers>({
    name: PLANNER,
    start(context) {
      const step = (): Promise<void> => pilot.step(context.signal, () => context.after(0, step));
      context.every(STEP_MS, step);
      return {
        balance: ({ offGrid = false }) => void (pilot.isOffGrid = offGrid),
        prices: () => pilot.outdate(),
        forecast: () => pilot.outdate(),
        config: (config) => config.battery && pilot.takeBattery(config.battery),
        batteryStatus: (status) => pilot.takeStatus(status),
        override(override): Promise<void> {
          pilot.takeOverride(override);
          return step();
        },
        async caughtUp(): Promise<{ planned: Promise<void> | undefined }> {
          await step();
          return { planned: pilot.planning };
        },
        view: () => pilot.view(),
      };
    },
  }, { balance: "newest", prices: "newest", forecast: "newest", config: "newest", batteryStatus: "every" });
}

/** The plan as it stands once any planning that is due has been done. */
export async function freshPlan(planner: Planner): Promise<PlanView> {
  const { planned } = await planner.ask("caughtUp");
  await planned;
  return await planner.ask("view");
}
