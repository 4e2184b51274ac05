// What the guide's steps share.
import type { Forms } from "../../routes/schemas/dashboard.ts";
import type { Health } from "../../routes/schemas/health.ts";
import type { ViewProps } from "../house.ts";

/** What every step is given. */
export interface StepProps extends ViewProps {
  drivers: Forms["drivers"];
  devices: Health["devices"];
  reloadDevices(): void;
  next(): void;
}

/** Whether a device's driver has a key. */
export function takesKey({ drivers, devices }: StepProps, device: string, key: string): boolean {
  const driver = drivers.find(({ name }) => name === devices[device]?.driver);
  return driver?.keys.some((it) => it.key === key) ?? false;
}
