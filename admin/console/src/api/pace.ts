const SLICE_MILLISECONDS = 20;

/** Gives a function for long work to await often. It lets the page respond between slices. */
export function pacer(): () => Promise<void> {
  let since = performance.now();
  return async () => {
    if (performance.now() - since < SLICE_MILLISECONDS) return;
    // A timer would do, but a hidden tab gets only one a second.
    const { port1, port2 } = new MessageChannel();
    await new Promise((resume) => {
      port1.onmessage = resume;
      port2.postMessage(null);
    });
    port1.close();
    since = performance.now();
  };
}
