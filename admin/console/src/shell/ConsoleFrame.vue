<script setup lang="ts">
import { useTemplateRef, watch, watchEffect } from "vue";

import { useEvent } from "../state/events";
import { notice } from "../state/notices";
import { provideWorkspace } from "../state/workspace";
import IconButton from "../ui/IconButton.vue";
import LineIcon from "../ui/LineIcon.vue";
import NewGraph from "./NewGraph.vue";
import { page } from "./pages";
import SideBar from "./SideBar.vue";

const workspace = provideWorkspace();
const main = useTemplateRef("main");

// Other clients change the data while the user is elsewhere.
useEvent("focus", workspace.refresh);
watch(page, () => {
  notice.value = null;
  main.value?.scrollTo({ top: 0 });
  void workspace.refresh();
});

watch(
  () => workspace.offer,
  (offer) => offer && (location.hash = "#/query"),
);
watchEffect(() => (document.title = `${page.value.title} · Weft`));
</script>

<template>
  <div class="frame">
    <SideBar />
    <main ref="main" class="scrolls">
      <KeepAlive include="QueryPage">
        <component :is="page.component" />
      </KeepAlive>
    </main>
    <NewGraph v-if="workspace.naming" @close="workspace.naming = false" />
    <div role="status">
      <div v-if="notice" class="notice row">
        <LineIcon
          :name="notice.failed ? 'alert' : 'check'"
          :class="notice.failed ? 'failed' : 'done'"
        />
        <p class="grow">{{ notice.text }}</p>
        <IconButton icon="close" label="Dismiss" @click="notice = null" />
      </div>
    </div>
  </div>
</template>

<style scoped>
.frame {
  display: flex;
  height: 100dvh;
}
main {
  flex: 1;
  min-width: 0;
}
.notice {
  position: fixed;
  z-index: 10;
  right: 20px;
  bottom: 20px;
  max-width: min(460px, 100vw - 40px);
  padding: 6px 6px 6px 14px;
  border: 1px solid var(--line-strong);
  border-radius: 10px;
  background: var(--surface);
  box-shadow: var(--shadow);
  overflow-wrap: anywhere;
}
.done {
  color: var(--accent);
}
@media (width < 760px) {
  .frame {
    flex-direction: column;
  }
}
</style>
