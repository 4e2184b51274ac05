import type uPlot from "uplot";
import type { Range } from "../calendar.ts";

/** A range made so many times as long, with the time at the share `around` of its width kept in place. */
export function zoomed({ from, to }: Range, factor: number, around = 0.5): Range {
  const length = Math.min(Math.max((to - from) * factor, 5 * 60), 40 * 365 * 86_400);
  const start = from + (to - from - length) * around;
  return { from: start, to: start + length };
}

/** One finger or the mouse drags the range, two fingers or the wheel zoom it, and a double tap zooms in. */
export function followGestures(plot: uPlot, current: () => Range, change: (range: Range) => void): void {
  const { over } = plot;
  const shareOf = ({ clientX }: MouseEvent): number => (clientX - over.getBoundingClientRect().left) / over.clientWidth;
  /** Where each finger is, and the time that it took hold of. */
  const fingers = new Map<number, { share: number; time: number }>();
  let dragging = false;

  function takeHold(): void {
    const { from, to } = current();
    for (const finger of fingers.values()) finger.time = from + finger.share * (to - from);
  }

  over.classList.add("movable");
  over.onpointerdown = (event) => {
    over.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, { share: shareOf(event), time: 0 });
    dragging = false;
    takeHold();
    plot.setCursor({ left: shareOf(event) * over.clientWidth, top: 0 });
  };
  over.onpointerup = over.onpointercancel = (event) => (fingers.delete(event.pointerId), takeHold());
  over.onpointermove = (event) => {
    const finger = fingers.get(event.pointerId);
    // A tap that wobbles is still a tap.
    if (!finger || !(dragging ||= Math.abs(shareOf(event) - finger.share) * over.clientWidth > 8)) return;
    finger.share = shareOf(event);
    const [a, b] = [...fingers.values()] as [typeof finger, typeof finger?];
    const { from, to } = current();
    const factor = b ? Math.abs(a.time - b.time) / Math.max(Math.abs(a.share - b.share), 0.02) / (to - from) : 1;
    const { from: start, to: end } = zoomed({ from, to }, factor);
    change({ from: a.time - a.share * (end - start), to: a.time + (1 - a.share) * (end - start) });
  };
  over.ondblclick = (event) => change(zoomed(current(), 1 / 4, shareOf(event)));
  over.onwheel = (event) => {
    event.preventDefault();
    change(zoomed(current(), Math.exp(Math.max(Math.min(event.deltaY, 200), -200) / 300), shareOf(event)));
  };
}
