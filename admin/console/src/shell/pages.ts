/** The pages, each fetched when it is first opened. The address names one after `#/`. */

import { type Component, computed, defineAsyncComponent, ref } from "vue";

import { useEvent } from "../state/events";
import type { IconName } from "../ui/icons";
import PageMissing from "./PageMissing.vue";

function define(title: string, icon: IconName, loader: () => Promise<Component>) {
  const component = defineAsyncComponent({ loader, errorComponent: PageMissing });
  return { title, icon, href: `#/${title.toLowerCase()}`, component };
}

const QUERY = define("Query", "prompt", () => import("../pages/query/QueryPage.vue"));

export const SECTIONS = {
  Graph: [
    QUERY,
    define("Schema", "graph", () => import("../pages/schema/SchemaPage.vue")),
    define("Search", "search", () => import("../pages/search/SearchPage.vue")),
  ],
  Server: [
    define("Metrics", "chart", () => import("../pages/metrics/MetricsPage.vue")),
    define("Activity", "clock", () => import("../pages/activity/ActivityPage.vue")),
    define("Backups", "archive", () => import("../pages/backups/BackupsPage.vue")),
    define("Settings", "sliders", () => import("../pages/settings/SettingsPage.vue")),
  ],
};

const hash = ref(location.hash);
useEvent("hashchange", () => (hash.value = location.hash));

export const page = computed(() => {
  return (
    Object.values(SECTIONS)
      .flat()
      .find((it) => it.href === hash.value) ?? QUERY
  );
});
