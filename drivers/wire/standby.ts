/** An inverter at rest draws no more than this. A figure further below zero is a clamp on the wrong way round. */
const STANDBY_W = 50;

/** The power on a solar circuit's meter, with the draw of inverters at rest as 0. */
export function withoutStandby(solarW: number | undefined): number | undefined {
  return solarW !== undefined && solarW <= 0 && solarW >= -STANDBY_W ? 0 : solarW;
}
