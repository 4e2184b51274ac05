import { createRoute, z } from "@hono/zod-openapi";
import { flush } from "../actors/recorder/recorder.ts";
import { check } from "../config/check.ts";
import { timeOfDay } from "../config/rules.ts";
import { flag, oneOf, setting } from "../drivers/options.ts";
import { parseNumber, quote, suggest } from "../energy/text/text.ts";
import { readCars } from "../hub/cars.ts";
import type { Hub } from "../hub/hub.ts";
import { readJson } from "./body.ts";
import type { App } from "./env.ts";
import { json, Problem, problems } from "./problem.ts";
import { type Car, carSchema } from "./schemas/cars.ts";

/** More than any car holds. */
const MOST_KWH = 300;

const energy = setting(`an energy of up to ${MOST_KWH} kWh, such as 20kWh`, (it) => {
  const kwh = parseNumber(it.replace(/kwh\s*$/i, "")) ?? NaN;
  return kwh > 0 && kwh <= MOST_KWH ? kwh * 1000 : undefined;
});

const choiceOptions = z.strictObject({
  mode: oneOf("sun", "minimum", "now", "off").optional().describe("sun, minimum, now or off"),
  plan: z.strictObject({
    energy: energy.describe("How much more the car is to have, such as `20kWh`"),
    by: timeOfDay.describe("The next time that the clock shows this, such as `07:00`"),
  }, { error: 'must be like {"energy": "20kWh", "by": "07:00"}, or null' }).nullish().describe("Null drops the plan"),
  use_battery: flag.optional().describe("Whether the house battery may feed the car"),
}, { error: 'must be like {"mode": "sun"}' });

/** The routes that show the cars, and take the owner's choices for them. */
export function addCarRoutes(app: App, hub: Hub): void {
  app.openapi(
    createRoute({
      method: "get",
      path: "/api/cars",
      summary: "Every car's state, mode and plan. Its reason and its faults are under /api/plugs",
      responses: { 200: json("In the config's order", z.array(carSchema)), ...problems },
    }),
    async (c) => c.json(await readCars(hub), 200),
  );

  app.openAPIRegistry.registerPath({
    method: "put",
    path: "/api/cars/{name}",
    summary: "Choose a car's mode or plan. What is left out stays as it is",
    security: [{ token: [] }],
    request: { params: z.object({ name: z.string() }), body: json("The choices", choiceOptions) },
    responses: { 200: json("The choices stand", carSchema), ...problems },
  });
  app.put("/api/cars/:name", async (c) => {
    const { mode, plan, use_battery: mayUseBattery } = check(choiceOptions, await readJson(c), []);
    const car = await carCalled(hub, c.req.param("name"));
    if (plan && (mode ?? car.mode) === "off") {
      throw new Problem(409, `${car.name} is set to Off, so it would not keep to a plan. Choose Sun first.`);
    }
    const isAutomatic = mode === "sun" || mode === "minimum";
    await hub.diverter.ask("chooseForCar", {
      plug: car.name,
      change: {
        keepsMinimum: isAutomatic ? mode === "minimum" : undefined,
        mayUseBattery,
        plan: plan && { wh: plan.energy, by: plan.by },
      },
    });
    if (mode) {
      await hub.diverter.ask("override", {
        plug: car.name,
        override: isAutomatic ? undefined : { on: mode === "now" },
      });
    }
    await flush(hub.recorder);
    return c.json(await carCalled(hub, car.name));
  });
}

async function carCalled(hub: Hub, name: string): Promise<Car> {
  const cars = await readCars(hub);
  const car = cars.find((it) => it.name === name);
  if (car) return car;
  throw new Problem(404, `There is no car called ${quote(name)}.${suggest(name, cars.map((it) => it.name))}`);
}
