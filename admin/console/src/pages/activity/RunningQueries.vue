<script setup lang="ts">
import { ref } from "vue";

import { browse } from "../../api/queries";
import CypherText from "../../cypher/CypherText.vue";
import { useResource } from "../../state/resource";
import { useWorkspace } from "../../state/workspace";
import EmptyState from "../../ui/EmptyState.vue";
import { duration } from "../../ui/format";
import FormDialog from "../../ui/FormDialog.vue";
import WhenLoaded from "../../ui/WhenLoaded.vue";

const POLL_MILLISECONDS = 1500;
const LISTING =
  "SHOW QUERIES YIELD id, database, query, elapsedMillis RETURN * ORDER BY elapsedMillis DESC LIMIT 200";

interface Running {
  id: string;
  database: string;
  query: string;
  elapsedMillis: number;
}

const workspace = useWorkspace();
// The listing covers all graphs, but must be sent to one that the user may read.
const anyGraph = () => workspace.graph ?? workspace.graphs.value?.[0] ?? null;

const running = useResource(
  async () => {
    const graph = anyGraph();
    const rows = graph === null ? [] : await browse<Running>(graph, LISTING);
    return rows.filter((it) => !it.query.endsWith(LISTING));
  },
  { of: anyGraph, every: POLL_MILLISECONDS },
);
const stopping = ref<Running | null>(null);

async function stop({ id, database }: Running) {
  await browse(database, "TERMINATE QUERY $id", { id });
  await running.reload();
}
</script>

<template>
  <section class="card" aria-label="Running">
    <header><h2>Running</h2></header>
    <WhenLoaded v-slot="{ value: rows }" :resource="running" what="running queries">
      <EmptyState
        v-if="!rows.length"
        title="No query is running"
        text="Those that end within a moment are never listed."
      />
      <div v-else class="scrolls">
        <table class="queries">
          <thead>
            <tr>
              <th class="numeric">So far</th>
              <th>Graph</th>
              <th>Query</th>
              <th aria-label="Actions" />
            </tr>
          </thead>
          <tbody>
            <tr v-for="it in rows" :key="it.id">
              <td class="numeric">{{ duration(it.elapsedMillis / 1000) }}</td>
              <td class="clipped">{{ it.database }}</td>
              <td><CypherText :text="it.query" :limit="240" /></td>
              <td class="actions">
                <button class="button quiet danger" @click="stopping = it">Stop</button>
              </td>
            </tr>
          </tbody>
        </table>
      </div>
    </WhenLoaded>
    <FormDialog
      v-if="stopping"
      title="Stop this query?"
      verb="Stop"
      danger
      :action="() => stopping && stop(stopping)"
      @close="stopping = null"
    >
      <CypherText class="callout" :text="stopping.query" :limit="400" />
      <p class="muted">Its writes are undone, and its client gets an error.</p>
    </FormDialog>
  </section>
</template>
