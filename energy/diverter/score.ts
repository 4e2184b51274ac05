// How well a load was switched: solar Wh, less twice the grid Wh, less 5 Wh for each switch of a plain load.

const GRID_WEIGHT = 2;
const SWITCH_WH = 5;

/** The score of some running. */
export function scoreOf(solarWh: number, gridWh: number, switches: number): number {
  return solarWh - GRID_WEIGHT * gridWh - SWITCH_WH * switches;
}

/** The best score with the surplus known in advance, switching on whole minutes. */
export class Optimum {
  #endingOff = 0;
  /** A load starts off, so no sequence ends on until there has been a minute. */
  #endingOn: number | undefined;

  /** Adds a minute that scores this much if the load is on in it. */
  addMinute(scoreIfOn: number): void {
    const off = this.#endingOff;
    const on = this.#endingOn;
    this.#endingOff = on === undefined ? off : Math.max(off, on - SWITCH_WH);
    this.#endingOn = (on === undefined ? off - SWITCH_WH : Math.max(on, off - SWITCH_WH)) + scoreIfOn;
  }

  /** Ends a recording, and gives the best score of all so far. The next recording starts with the load off. */
  end(): number {
    this.#endingOff = Math.max(this.#endingOff, this.#endingOn ?? this.#endingOff);
    this.#endingOn = undefined;
    return this.#endingOff;
  }
}
