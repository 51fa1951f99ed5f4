/** The readings of the last minutes. The server keeps none, so they begin when the page opens. */

import { watch } from "vue";

import { useResource } from "../../state/resource";
import { user } from "../../state/session";
import { type Sample, sample } from "./charts";
import { Snapshot } from "./snapshot";

export const POLL_MILLISECONDS = 2000;
export const SPAN_MILLISECONDS = 5 * 60_000;
/** Across a longer pause, no line is drawn and no rate is worked out. */
export const GAP_MILLISECONDS = 5 * POLL_MILLISECONDS;

/** They outlast a visit to another page. */
let samples: Sample[] = [];
// Totals cover only the graphs that a user may read.
watch(user, () => (samples = []));

export function useHistory() {
  let previous: Snapshot | undefined;
  async function extend() {
    const now = await Snapshot.take();
    const before = previous && now.time - previous.time < GAP_MILLISECONDS ? previous : undefined;
    previous = now;
    samples = [
      ...samples.filter((it) => now.time - it.time < SPAN_MILLISECONDS),
      sample(now, before),
    ];
    return samples;
  }
  return useResource(extend, { every: POLL_MILLISECONDS });
}
