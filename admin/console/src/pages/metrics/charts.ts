/** What is charted. A line's value comes from the latest two readings, and null leaves a gap. */

import { bytes, compact, duration } from "../../ui/format";
import type { Snapshot } from "./snapshot";

export interface ChartSpec {
  title: string;
  format: (value: number) => string;
  /** The least top of the scale, so that an idle server's lines lie flat. */
  floor: number;
  /** What no value at all means. */
  absent?: string;
  lines: Record<string, (now: Snapshot, before?: Snapshot) => number | null | undefined>;
}

export const CHARTS: ChartSpec[] = [
  {
    title: "Throughput",
    format: (rate) => `${compact(rate)}/s`,
    floor: 4,
    lines: {
      Reads: (now, before) => before && now.rate(before, "queries_total", "read"),
      Writes: (now, before) => before && now.rate(before, "queries_total", "write"),
      Errors: (now, before) => before && now.rate(before, "errors_total"),
    },
  },
  {
    title: "Latency",
    format: duration,
    floor: 0.0001,
    absent: "No query has run since this chart began.",
    lines: {
      Median: (now, before) => before && now.latency(before, 0.5),
      "99th percentile": (now, before) => before && now.latency(before, 0.99),
    },
  },
  {
    title: "Memory",
    format: bytes,
    floor: 4096,
    lines: {
      Process: (now) => now.sum("memory_resident_bytes"),
      Graphs: (now) => now.sum("data_bytes"),
      Indexes: (now) => now.sum("index_bytes"),
    },
  },
  {
    title: "Log size",
    format: bytes,
    floor: 4096,
    lines: {
      Log: (now) => now.sum("log_bytes"),
      Checkpoint: (now) => now.sum("checkpoint_bytes"),
    },
  },
  {
    title: "Replica lag",
    format: duration,
    floor: 1,
    absent: "No replica follows this server.",
    lines: {
      // On a primary, that of its slowest replica.
      Behind: (now) =>
        now.sum("replicas") || now.sum("replication_is_replica")
          ? now.sum("replication_lag_seconds")
          : null,
    },
  },
  {
    title: "Clients",
    format: compact,
    floor: 4,
    lines: {
      Connected: (now) => now.sum("connections"),
      Running: (now) => now.sum("long_queries", "running"),
      Waiting: (now) => now.sum("long_queries", "waiting"),
    },
  },
];

export interface Sample {
  time: number;
  /** For each chart, for each of its lines. */
  values: (number | null)[][];
}

export function sample(now: Snapshot, before?: Snapshot): Sample {
  const values = CHARTS.map(({ lines }) =>
    Object.values(lines).map((read) => read(now, before) ?? null),
  );
  return { time: now.time, values };
}
