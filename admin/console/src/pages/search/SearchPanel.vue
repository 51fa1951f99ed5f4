<!-- The form, and what it found. -->
<script setup lang="ts">
import { computed, reactive, ref, shallowRef, watch } from "vue";

import { messageOf } from "../../api/http";
import EmptyState from "../../ui/EmptyState.vue";
import { plural } from "../../ui/format";
import TabBar from "../../ui/TabBar.vue";
import { type Hit, type Method, type Request, sameEntities, search, type Target } from "./search";
import SearchHit from "./SearchHit.vue";

const SCORES = { Text: "BM25", Vector: "similarity", Hybrid: "reciprocal rank" };

const { graph, targets } = defineProps<{ graph: string; targets: Record<Method, Target[]> }>();

const methods = (Object.keys(targets) as Method[]).filter((it) => targets[it].length);
const method = ref(methods[0] ?? "Text");
const choice = reactive({ Text: 0, Vector: 0, Hybrid: 0 });
const target = computed(() => targets[method.value][choice[method.value]] as Target);
/** The vector index by which a hit's neighbours can be found, or -1. */
const sibling = computed(() =>
  targets.Vector.findIndex((it) =>
    target.value.property ? it === target.value : sameEntities(it, target.value),
  ),
);

const request = reactive<Request>({ text: "", syntax: "any", vector: "", filter: "", limit: 10 });
const outcome = shallowRef<{ hits?: Hit[]; problem?: string } | null>(null);

watch([method, target], () => (outcome.value = null), { flush: "sync" });

async function submit() {
  const pending = (outcome.value = {});
  try {
    const hits = await search(graph, method.value, target.value, request);
    if (outcome.value === pending) outcome.value = { hits };
  } catch (error) {
    if (outcome.value === pending) outcome.value = { problem: messageOf(error) };
  }
}

function vectorOf({ entity }: Hit) {
  const vector = entity.properties[targets.Vector[sibling.value]?.property ?? ""];
  return Array.isArray(vector) ? vector : null;
}

function findSimilar(hit: Hit) {
  request.vector = vectorOf(hit)?.join(", ") ?? "";
  choice.Vector = sibling.value;
  method.value = "Vector";
  void submit();
}
</script>

<template>
  <div class="panel">
    <form class="card stack" @submit.prevent="submit">
      <TabBar v-model="method" label="Method" :options="methods" />
      <label class="field">
        <span>Index</span>
        <select v-model="choice[method]">
          <option v-for="(it, at) in targets[method]" :key="at" :value="at">{{ it.title }}</option>
        </select>
      </label>
      <template v-if="method !== 'Vector'">
        <label class="field"
          ><span>Words</span><input v-model="request.text" type="search" required
        /></label>
        <label class="field">
          <span>Match</span>
          <select v-model="request.syntax">
            <option value="any">Any of the words</option>
            <option value="all">All of the words</option>
            <option value="query">Query syntax: a|b -c "d e" f*</option>
          </select>
        </label>
      </template>
      <label v-if="method !== 'Text'" class="field">
        <span>Vector of {{ target.dimension }} numbers</span>
        <textarea
          v-model="request.vector"
          class="mono"
          rows="3"
          required
          placeholder="0.9, 0.1, …"
          spellcheck="false"
        />
      </label>
      <label class="field">
        <span>Filter</span>
        <input
          v-model="request.filter"
          class="mono"
          :placeholder="`${target.entitytype.toLowerCase()}.price < 50`"
          spellcheck="false"
        />
      </label>
      <div class="last row">
        <label class="field"
          ><span>At most</span
          ><input v-model="request.limit" type="number" min="1" max="200" required
        /></label>
        <button class="button primary grow">Search</button>
      </div>
    </form>

    <section class="card hits" aria-label="Matches">
      <EmptyState
        v-if="!outcome"
        icon="search"
        :title="`Search ${target.label}`"
        text="The best matches come first."
      />
      <EmptyState
        v-else-if="outcome.problem"
        role="alert"
        icon="alert"
        title="The search failed"
        :text="outcome.problem"
      />
      <span v-else-if="!outcome.hits" class="spinner muted" role="status" aria-label="Searching" />
      <EmptyState
        v-else-if="!outcome.hits.length"
        icon="search"
        title="Nothing matches"
        text="Try other words, or a looser filter."
      />
      <template v-else>
        <header>
          <h2>{{ plural(outcome.hits.length, "match", "matches") }}</h2>
          <span class="muted">scored by {{ SCORES[method] }}</span>
        </header>
        <ol>
          <SearchHit v-for="hit in outcome.hits" :key="hit.entity.id" :hit="hit">
            <button
              v-if="vectorOf(hit)"
              class="button quiet"
              title="Searches with this one's vector"
              @click="findSimilar(hit)"
            >
              Similar
            </button>
          </SearchHit>
        </ol>
      </template>
    </section>
  </div>
</template>

<style scoped>
.panel {
  display: grid;
  grid-template-columns: 300px minmax(0, 1fr);
  gap: 14px;
}
form {
  align-self: start;
  padding: 14px;
}
.last {
  align-items: end;
}
.last .field {
  width: 84px;
}
.last .button {
  flex: 1;
}
.hits {
  display: flex;
  flex-direction: column;
  min-height: 220px;
}
.spinner {
  margin: auto;
}
@media (width < 960px) {
  .panel {
    grid-template-columns: minmax(0, 1fr);
  }
}
</style>
