import { type Ref, ref, watch } from "vue";

import { useEvent } from "./events";

/** A value that the browser keeps. Where storage is blocked or full, it lasts until a reload. */
export function stored<T>(area: "localStorage" | "sessionStorage", name: string, initial: T) {
  const key = `weft.${name}`;
  const read = (): T => {
    try {
      return JSON.parse(window[area].getItem(key) ?? "null") ?? initial;
    } catch {
      return initial;
    }
  };
  const value = ref(read()) as Ref<T>;
  watch(value, () => {
    try {
      window[area].setItem(key, JSON.stringify(value.value));
    } catch (error) {
      console.warn(`Cannot keep ${name}`, error);
    }
  });
  // Another tab's change is taken in, or this tab's next one would undo it.
  useEvent("storage", (event) => {
    if (event.key === key) value.value = read();
  });
  return value;
}
