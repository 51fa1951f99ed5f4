<script setup lang="ts">
import { type IconName, ICONS } from "./icons";

const { size = 15 } = defineProps<{ name: IconName; size?: number }>();
</script>

<template>
  <svg viewBox="0 0 16 16" :width="size" :height="size" aria-hidden="true">
    <path :d="ICONS[name]" />
  </svg>
</template>

<style scoped>
svg {
  flex: none;
  fill: none;
  stroke: currentcolor;
  stroke-width: 1.4;
  stroke-linecap: round;
  stroke-linejoin: round;
}
</style>
