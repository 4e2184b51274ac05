/** EE's status page with these figures, as the `body` of a `PageSimulator`. */
export function statusPage(remainingGb: number, allowanceGb: number, hoursLeft: number): string {
  const remaining = remainingGb < 1 ? `${Math.round(remainingGb * 1024)}MB` : `${remainingGb.toFixed(1)}GB`;
  return `<!doctype html>
<style>.allowance__left { font-size: 2em }</style>
<span class="allowance__left">${remaining} <small>left of ${allowanceGb}GB</small></span>
<p class="allowance__timespan">
  Lasts for <span><b>${Math.floor(hoursLeft / 24)}</b> Days <b>${Math.floor(hoursLeft % 24)}</b> Hrs</span>
</p>`;
}
