<script setup lang="ts">
import PageFrame from "../../ui/PageFrame.vue";
import RunningQueries from "./RunningQueries.vue";
import SlowQueries from "./SlowQueries.vue";
</script>

<template>
  <PageFrame
    title="Activity"
    about="The queries that are running now, and those that took longest."
  >
    <RunningQueries />
    <SlowQueries />
  </PageFrame>
</template>

<style scoped>
:deep(.queries td) {
  vertical-align: baseline;
}
:deep(.queries td.actions) {
  vertical-align: middle;
}
:deep(.queries td:nth-child(1)) {
  min-width: 92px;
  font-weight: 550;
}
:deep(.queries td:nth-child(2)) {
  min-width: 110px;
  max-width: 180px;
}
:deep(.queries td:nth-child(3)) {
  width: 100%;
  min-width: 320px;
}
@media (width < 760px) {
  :deep(.queries thead) {
    display: none;
  }
  :deep(.queries tr) {
    display: flex;
    flex-wrap: wrap;
    align-items: center;
    padding: 4px 6px;
  }
  :deep(.queries tr + tr) {
    border-top: 1px solid var(--line);
  }
  :deep(.queries tr td:nth-child(n)) {
    min-width: 0;
    padding-block: 2px;
    border: 0;
  }
  :deep(.queries td:nth-child(3)) {
    order: 1;
  }
  :deep(.queries td.actions) {
    flex: 1;
  }
}
</style>
