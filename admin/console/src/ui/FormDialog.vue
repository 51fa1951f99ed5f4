<!-- Asks before doing something. It closes when that succeeds, and shows the error if it fails. -->
<script setup lang="ts">
import { onMounted, ref, useTemplateRef } from "vue";

import { messageOf } from "../api/http";

const props = defineProps<{
  title: string;
  verb: string;
  danger?: boolean;
  action: () => unknown;
}>();
const emit = defineEmits<{ close: [] }>();

const dialog = useTemplateRef("dialog");
const busy = ref(false);
const problem = ref("");

onMounted(() => dialog.value?.showModal());

async function submit() {
  busy.value = true;
  problem.value = "";
  try {
    await props.action();
    dialog.value?.close();
  } catch (error) {
    problem.value = messageOf(error);
  } finally {
    busy.value = false;
  }
}
</script>

<template>
  <dialog
    ref="dialog"
    :aria-label="title"
    @close="emit('close')"
    @cancel="busy && $event.preventDefault()"
  >
    <form class="stack" @submit.prevent="submit">
      <h2>{{ title }}</h2>
      <slot />
      <p v-if="problem" class="callout bad" role="alert">{{ problem }}</p>
      <footer class="row">
        <button type="button" class="button" :disabled="busy" @click="dialog?.close()">
          Cancel
        </button>
        <button class="button primary" :class="{ danger }" :disabled="busy">
          <span v-if="busy" class="spinner" />{{ verb }}
        </button>
      </footer>
    </form>
  </dialog>
</template>

<style scoped>
dialog {
  width: 480px;
  margin-top: 12vh;
  padding: 20px;
  border: 1px solid var(--line-strong);
  border-radius: 12px;
  background: var(--surface);
  box-shadow: var(--shadow);
  color: inherit;
  &::backdrop {
    background: #0b100f73;
  }
}
h2 {
  font-size: 15px;
  overflow-wrap: anywhere;
}
footer {
  justify-content: end;
  margin-top: 4px;
}
</style>
