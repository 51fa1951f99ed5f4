<!-- A graph's indexes, or its constraints. -->
<script setup lang="ts">
import { ref } from "vue";

import { run } from "../../api/queries";
import CypherText from "../../cypher/CypherText.vue";
import { useResource } from "../../state/resource";
import { useWorkspace } from "../../state/workspace";
import EmptyState from "../../ui/EmptyState.vue";
import FormDialog from "../../ui/FormDialog.vue";
import IconButton from "../../ui/IconButton.vue";
import LineIcon from "../../ui/LineIcon.vue";
import NameChip from "../../ui/NameChip.vue";
import WhenLoaded from "../../ui/WhenLoaded.vue";
import { type Kind, list, removal, TYPES } from "./definitions";
import NewDefinition from "./NewDefinition.vue";

const POLL_MILLISECONDS = 2000;
/** The statuses that last. Any other is that of an index being built. */
const TONES: Record<string, string> = { OPERATIONAL: "good", FAILED: "bad" };

const { graph, kind } = defineProps<{
  graph: string;
  kind: Kind;
  title: string;
  purpose: string;
}>();
const workspace = useWorkspace();

const definitions = useResource(() => list(graph, kind), {
  every: POLL_MILLISECONDS,
  isSettled: (rows) => rows.every((it) => it.status in TONES),
});
const creating = ref(false);
const dropping = ref<string | null>(null);

async function apply(statement: string) {
  await run(graph, statement);
  await Promise.all([definitions.reload(), workspace.refresh()]);
}
</script>

<template>
  <section class="card" :aria-label="title">
    <header>
      <h2 class="grow">{{ title }}</h2>
      <button class="button" @click="creating = true">
        <LineIcon name="plus" :size="13" />New {{ kind }}
      </button>
    </header>
    <WhenLoaded v-slot="{ value: rows }" :resource="definitions" :what="title.toLowerCase()">
      <EmptyState v-if="!rows.length" :title="`No ${title.toLowerCase()}`" :text="purpose" />
      <div v-else class="scrolls">
        <table>
          <thead>
            <tr>
              <th>On</th>
              <th>Properties</th>
              <th>Kind</th>
              <th>Name</th>
              <th>Status</th>
              <th aria-label="Actions" />
            </tr>
          </thead>
          <tbody>
            <tr v-for="(it, at) in rows" :key="at">
              <td><NameChip :of="it.entitytype" :name="it.label" /></td>
              <td class="mono">{{ it.properties.join(", ") }}</td>
              <td class="nowrap">{{ TYPES[kind][it.type] ?? it.type }}</td>
              <td :class="{ muted: !it.name }">{{ it.name ?? "–" }}</td>
              <td>
                <span class="badge" :class="TONES[it.status] ?? 'warning'">{{
                  it.status.toLowerCase()
                }}</span>
              </td>
              <td class="actions">
                <IconButton
                  class="danger"
                  icon="trash"
                  :label="`Drop the ${kind}`"
                  @click="dropping = removal(kind, it)"
                />
              </td>
            </tr>
          </tbody>
        </table>
      </div>
    </WhenLoaded>
    <NewDefinition v-if="creating" :kind="kind" :apply="apply" @close="creating = false" />
    <FormDialog
      v-if="dropping"
      :title="`Drop this ${kind}?`"
      verb="Drop"
      danger
      :action="() => apply(dropping ?? '')"
      @close="dropping = null"
    >
      <CypherText class="callout" :text="dropping" />
      <p class="muted">The data stays as it is.</p>
    </FormDialog>
  </section>
</template>

<style scoped>
th:not(:last-child) {
  width: 20%;
}
</style>
