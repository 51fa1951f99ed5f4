<script setup lang="ts">
import { ref, useId, watch } from "vue";

import { command, messageOf } from "../../api/http";
import { notify } from "../../state/notices";
import type { Setting } from "./manual";

const props = defineProps<{ setting: Setting; value: string; reload: () => Promise<void> }>();
const { name, initial, isLive, help } = props.setting;
const id = useId();
const isSecret = /pass$|password|secret|auth$/.test(name);

const draft = ref(props.value);
const problem = ref("");

watch(() => props.value, revert);

function revert() {
  draft.value = props.value;
  problem.value = "";
}

async function apply() {
  try {
    await command("CONFIG", "SET", name, draft.value);
    notify(`${name} is changed.`);
    await props.reload();
    revert();
  } catch (error) {
    problem.value = messageOf(error).replace(/^CONFIG SET failed .*? - /, "");
  }
}
</script>

<template>
  <form @submit.prevent="apply" @keydown.esc="revert">
    <div>
      <label class="mono" :for="id">{{ name }}</label>
      <p class="muted">
        <component :is="at % 2 ? 'code' : 'span'" v-for="(part, at) in help" :key="at">{{
          part
        }}</component>
      </p>
    </div>
    <div class="field">
      <div class="row">
        <select v-if="isLive && /^(yes|no)$/.test(initial)" :id="id" v-model="draft" class="mono">
          <option>yes</option>
          <option>no</option>
        </select>
        <input
          v-else
          :id="id"
          v-model="draft"
          class="mono"
          :type="isSecret ? 'password' : 'text'"
          :readonly="!isLive"
          :autocomplete="isSecret ? 'new-password' : 'off'"
          placeholder="not set"
          spellcheck="false"
        />
        <button v-if="draft !== value" class="button primary">Apply</button>
      </div>
      <small v-if="problem" class="failed" role="alert">{{ problem }}</small>
      <small v-else-if="!isLive" class="muted">Set at start-up</small>
      <small v-else-if="initial" class="muted">Default: {{ initial }}</small>
    </div>
  </form>
</template>

<style scoped>
form {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 260px;
  gap: 8px 32px;
  padding: 11px 16px;
}
form + form {
  border-top: 1px solid var(--line);
}
label {
  font-size: 12.5px;
  font-weight: 600;
}
p {
  max-width: 680px;
  margin-top: 2px;
  font-size: 12.5px;
}
p code {
  color: var(--text);
  font-size: 11.5px;
}
.field {
  gap: 2px;
}
input[readonly] {
  border-color: var(--line);
  background: var(--sunken);
  color: var(--muted);
}
small {
  font-size: 11.5px;
}
@media (width < 860px) {
  form {
    grid-template-columns: minmax(0, 1fr);
  }
}
</style>
