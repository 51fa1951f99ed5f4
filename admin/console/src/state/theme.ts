/** Light or dark: the system's choice, until the user makes another. */

import { computed, ref, watchEffect } from "vue";

import { stored } from "./stored";

type Theme = "light" | "dark";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const system = ref<Theme>(prefersDark.matches ? "dark" : "light");
prefersDark.addEventListener(
  "change",
  ({ matches }) => (system.value = matches ? "dark" : "light"),
);
const chosen = stored<Theme | null>("localStorage", "theme", null);

export const theme = computed(() => chosen.value ?? system.value);

// It is in place before any canvas asks for its new colours.
watchEffect(() => (document.documentElement.dataset.theme = theme.value), { flush: "sync" });

export function toggleTheme() {
  const next = theme.value === "dark" ? "light" : "dark";
  chosen.value = next === system.value ? null : next;
}

/** The present value of a variable in theme.css, for canvases, which cannot refer to one. */
export function themed(variable: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(variable);
}
