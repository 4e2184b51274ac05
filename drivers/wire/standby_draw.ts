/** The most that an inverter draws for itself at night. */
const MOST_STANDBY_W = 50;

/** What a meter on an inverter's output reads, with the inverter's own draw at night as 0. */
export function withoutStandbyDraw(solarW: number | undefined): number | undefined {
  const isStandby = solarW !== undefined && solarW < 0 && solarW >= -MOST_STANDBY_W;
  return isStandby ? 0 : solarW;
}
