<!-- Stands where content would be: says why there is none, and what to do next. -->
<script setup lang="ts">
import type { IconName } from "./icons";
import LineIcon from "./LineIcon.vue";

defineProps<{ icon?: IconName; title: string; text?: string }>();
</script>

<template>
  <div class="empty">
    <div v-if="icon" class="emblem"><LineIcon :name="icon" :size="18" /></div>
    <h2>{{ title }}</h2>
    <p v-if="text" class="muted">{{ text }}</p>
    <div v-if="$slots.default" class="row wrap"><slot /></div>
  </div>
</template>

<style scoped>
.empty {
  display: grid;
  flex: 1;
  place-content: center;
  justify-items: center;
  gap: 4px;
  padding: 32px 20px;
  text-align: center;
}
.emblem {
  display: flex;
  margin-bottom: 8px;
  padding: 11px;
  border-radius: 12px;
  background: var(--hover);
  color: var(--muted);
}
p {
  max-width: 420px;
  overflow-wrap: anywhere;
  text-wrap: balance;
}
.row {
  justify-content: center;
  margin-top: 12px;
}
</style>
