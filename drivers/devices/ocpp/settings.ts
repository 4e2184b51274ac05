import { flag } from "../../options.ts";
import { type NamedSetting, parseSetting } from "../../settings.ts";

/** Whether the hub sets a charger's limit. */
export interface Steering {
  isOn(): boolean;
  turn(isOn: boolean): Promise<void>;
}

/** A charger's named settings. */
export const SETTINGS: Readonly<Record<string, NamedSetting<Steering>>> = {
  hub_limits: {
    summary: "Whether the hub limits the charger: true or false. False clears its profiles, for before you remove it",
    read: (steering) => Promise.resolve(steering.isOn()),
    write: async (steering, text) => await steering.turn(parseSetting(flag, text)),
  },
};
