<script setup lang="ts">
import EmptyState from "../ui/EmptyState.vue";

defineOptions({ inheritAttrs: false });
const reload = () => location.reload();
</script>

<template>
  <EmptyState
    icon="alert"
    title="Cannot load this page"
    text="The server is down, or has been upgraded since the console was opened."
  >
    <button class="button" @click="reload">Reload</button>
  </EmptyState>
</template>
