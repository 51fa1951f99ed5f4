<script setup lang="ts">
import { command } from "../../api/http";
import { useResource } from "../../state/resource";
import { bytes, compact, duration } from "../../ui/format";
import PageFrame from "../../ui/PageFrame.vue";
import WhenLoaded from "../../ui/WhenLoaded.vue";
import { CHARTS } from "./charts";
import { POLL_MILLISECONDS, useHistory } from "./history";
import LiveChart from "./LiveChart.vue";

interface Status {
  status: string;
  version: string;
  role: string;
  primary_link: string | null;
  uptime_seconds: number;
  graphs: number;
  nodes: number;
  relationships: number;
  memory_bytes: number;
  log_error: string | null;
  checkpoint_error: string | null;
}

const history = useHistory();
const status = useResource(() => command<Status>("ADMIN.STATUS"), { every: POLL_MILLISECONDS });

const figures = (it: Status) => ({
  Role: it.role === "master" ? "Primary" : "Replica",
  Uptime: duration(it.uptime_seconds),
  Graphs: compact(it.graphs),
  Nodes: compact(it.nodes),
  Relationships: compact(it.relationships),
  Memory: bytes(it.memory_bytes),
});
</script>

<template>
  <PageFrame
    title="Metrics"
    about="The whole server, read every two seconds while this page is open."
  >
    <template v-if="status.value && !status.error" #actions>
      <span class="muted">Weft {{ status.value.version }}</span>
      <span class="badge" :class="status.value.status === 'ok' ? 'good' : 'bad'">
        {{ status.value.status === "ok" ? "healthy" : status.value.status }}
      </span>
    </template>
    <WhenLoaded v-slot="{ value: samples }" :resource="history" what="metrics">
      <template v-if="status.value">
        <p v-if="status.value.log_error" class="callout bad">
          Writes are refused: {{ status.value.log_error }}
        </p>
        <p v-if="status.value.checkpoint_error" class="callout warning">
          Checkpoints fail: {{ status.value.checkpoint_error }}
        </p>
        <p
          v-if="(status.value.primary_link ?? 'connected') !== 'connected'"
          class="callout warning"
        >
          This replica is not following its primary, so its data may be old.
        </p>
        <dl class="card figures">
          <div v-for="(figure, name) in figures(status.value)" :key="name">
            <dt>{{ name }}</dt>
            <dd>{{ figure }}</dd>
          </div>
        </dl>
      </template>
      <div class="charts">
        <LiveChart
          v-for="(spec, at) in CHARTS"
          :key="spec.title"
          :spec="spec"
          :times="samples.map((it) => it.time)"
          :values="samples.map((it) => it.values[at] ?? [])"
        />
      </div>
    </WhenLoaded>
  </PageFrame>
</template>

<style scoped>
.charts {
  display: grid;
  grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr));
  gap: 14px;
}
</style>
