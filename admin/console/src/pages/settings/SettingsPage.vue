<script setup lang="ts">
import { computed, ref } from "vue";

import { command } from "../../api/http";
import { notify, useAction } from "../../state/notices";
import { useResource } from "../../state/resource";
import EmptyState from "../../ui/EmptyState.vue";
import PageFrame from "../../ui/PageFrame.vue";
import TabBar from "../../ui/TabBar.vue";
import WhenLoaded from "../../ui/WhenLoaded.vue";
import { SETTINGS } from "./manual";
import SettingRow from "./SettingRow.vue";

const values = useResource(() => command<Record<string, string>>("CONFIG", "GET", "*"));
const { busy, act } = useAction();
const wanted = ref("");
const shown = ref<"All" | "Changeable">("All");

const sections = computed(() => {
  const words = wanted.value.toLowerCase().split(/\s+/);
  const matching = SETTINGS.filter(({ name, help, isLive }) => {
    const text = `${name} ${help.join("")}`.toLowerCase();
    const isListed = values.value?.[name] !== undefined && (isLive || shown.value === "All");
    return isListed && words.every((word) => text.includes(word));
  });
  return Map.groupBy(matching, (setting) => setting.section);
});

async function rewrite() {
  await command("CONFIG", "REWRITE");
  notify("The settings are saved to the configuration file.");
}
</script>

<template>
  <PageFrame
    title="Settings"
    about="A change applies at once, and lasts until a restart unless it is saved to the file."
  >
    <template v-if="values.value" #actions>
      <button class="button" :disabled="busy" @click="act(rewrite)">Save to the file</button>
    </template>
    <WhenLoaded v-slot="{ value }" :resource="values" what="settings">
      <div class="row">
        <input
          v-model="wanted"
          class="wanted"
          type="search"
          aria-label="Find a setting"
          placeholder="Find a setting"
        />
        <TabBar v-model="shown" label="Show" :options="['All', 'Changeable']" />
      </div>
      <section v-for="[title, settings] in sections" :key="title" class="card">
        <header>
          <h2>{{ title }}</h2>
        </header>
        <SettingRow
          v-for="it in settings"
          :key="it.name"
          :setting="it"
          :value="value[it.name] ?? ''"
          :reload="values.reload"
        />
      </section>
      <EmptyState v-if="!sections.size" class="card" icon="search" title="No setting matches" />
    </WhenLoaded>
  </PageFrame>
</template>

<style scoped>
.wanted {
  max-width: 320px;
}
</style>
