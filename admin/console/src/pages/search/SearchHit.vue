<script setup lang="ts">
import { caption, display } from "../../results/values";
import { shorten } from "../../ui/format";
import { type Hit, runs } from "./search";

const EXCERPT_LENGTH = 400;
/** How much is kept of the text before the first match. */
const LEAD_LENGTH = 120;
const PROPERTIES_MAX = 8;

const { hit } = defineProps<{ hit: Hit }>();
const { properties } = hit.entity;

const excerpts = Object.entries(hit.highlights ?? {}).map(([key, text]) => {
  const [lead = "", ...rest] = runs(text, String(properties[key]));
  const parts = [lead.length > LEAD_LENGTH ? `…${lead.slice(-LEAD_LENGTH)}` : lead];
  let room = EXCERPT_LENGTH;
  for (const run of rest) {
    if (room >= 0) parts.push(shorten(run, room));
    room -= run.length;
  }
  return { key, parts };
});
const others = Object.entries(properties)
  .filter(
    ([key, value]) => !Object.hasOwn(hit.highlights ?? {}, key) && value !== caption(hit.entity),
  )
  .slice(0, PROPERTIES_MAX);
</script>

<template>
  <li>
    <span class="score mono" title="Score">{{ hit.score.toPrecision(3) }}</span>
    <div class="grow">
      <h2>
        {{ caption(hit.entity) }} <small class="muted">#{{ hit.entity.id }}</small>
      </h2>
      <p v-for="{ key, parts } in excerpts" :key="key">
        <component :is="at % 2 ? 'mark' : 'span'" v-for="(part, at) in parts" :key="at">{{
          part
        }}</component>
      </p>
      <dl class="row wrap">
        <div v-for="[key, value] in others" :key="key">
          <dt class="muted">{{ key }}</dt>
          <dd>{{ display(value, typeof value === "string" ? 120 : 32) }}</dd>
        </div>
      </dl>
    </div>
    <slot />
  </li>
</template>

<style scoped>
li {
  display: flex;
  align-items: baseline;
  gap: 12px;
  padding: 11px 8px 12px 16px;
  overflow-wrap: anywhere;
}
li + li {
  border-top: 1px solid var(--line);
}
.score {
  min-width: 46px;
  color: var(--accent);
}
small {
  font-size: 12px;
  font-weight: 400;
}
mark {
  border-radius: 3px;
  background: color-mix(in srgb, var(--hue-1) 32%, transparent);
  color: inherit;
}
dl {
  gap: 0 14px;
  margin-top: 2px;
  font-size: 12px;
}
dt,
dd {
  display: inline;
  margin-right: 4px;
}
</style>
