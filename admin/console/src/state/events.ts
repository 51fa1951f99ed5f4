import { onScopeDispose } from "vue";

/** Listens to the window for as long as the calling component lives, or for good outside one. */
export function useEvent<Name extends keyof WindowEventMap>(
  name: Name,
  listener: (event: WindowEventMap[Name]) => void,
) {
  window.addEventListener(name, listener);
  onScopeDispose(() => window.removeEventListener(name, listener), true);
}
