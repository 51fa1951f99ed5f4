<!-- One choice among a few. They are radio buttons, so the arrow keys move between them. -->
<script setup lang="ts" generic="T extends string">
import { useId } from "vue";

const chosen = defineModel<T>({ required: true });
defineProps<{ options: readonly T[]; label: string }>();
const group = useId();
</script>

<template>
  <div class="tabs" role="radiogroup" :aria-label="label">
    <label v-for="option in options" :key="option">
      <input v-model="chosen" type="radio" :name="group" :value="option" />{{ option }}
    </label>
  </div>
</template>

<style scoped>
.tabs {
  display: flex;
  padding: 2px;
  border-radius: 8px;
  background: var(--hover);
}
label {
  position: relative;
  flex: auto;
  padding: 3px 11px;
  border-radius: 6px;
  color: var(--muted);
  font-weight: 520;
  text-align: center;
  &:has(:checked) {
    background: var(--raised);
    box-shadow: 0 0 0 1px var(--line);
    color: var(--text);
  }
  &:has(:focus-visible) {
    outline: 2px solid var(--accent);
  }
}
input {
  position: absolute;
  inset: 0;
  width: 100%;
  height: 100%;
  cursor: pointer;
  opacity: 0;
}
</style>
