/** Something that is fetched from the server: its latest value, or why there is none. */

import { onScopeDispose, shallowReactive, watch, type WatchSource } from "vue";

import { hasCode } from "../api/http";

export interface Resource<T> {
  /** It stays during a reload, and after one that failed. */
  value: T | undefined;
  error: unknown;
  loading: boolean;
  reload: () => Promise<void>;
}

interface Options<T> {
  /** When this changes, the value is forgotten and fetched again. */
  of?: WatchSource;
  /** Milliseconds between fetches, while the tab is visible. Not for admin commands: they are audited. */
  every?: number;
  /** Polling pauses while this holds of the value. */
  isSettled?: (value: T) => boolean;
}

export function useResource<T>(fetch: () => Promise<T>, options: Options<T> = {}): Resource<T> {
  const { of, every, isSettled } = options;
  const resource = shallowReactive<Resource<T>>({
    value: undefined,
    error: null,
    loading: false,
    reload,
  });
  let latest = 0;

  async function reload() {
    const turn = ++latest;
    resource.loading = true;
    const outcome = await fetch().then(
      (value) => ({ value, error: null }),
      (error: unknown) => ({ error }),
    );
    // An answer that a later request has overtaken is dropped.
    if (turn === latest) Object.assign(resource, outcome, { loading: false });
  }

  if (of) {
    watch(of, () => {
      Object.assign(resource, { value: undefined, error: null });
      void reload();
    });
  }
  if (every) {
    const timer = setInterval(() => {
      const settled = resource.value !== undefined && isSettled?.(resource.value);
      if (
        !settled &&
        !document.hidden &&
        !resource.loading &&
        !hasCode(resource.error, "forbidden")
      )
        void reload();
    }, every);
    onScopeDispose(() => clearInterval(timer));
  }
  void reload();
  return resource;
}
