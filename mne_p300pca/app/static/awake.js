// Keeps the screen on. The person touches nothing, so it would go to sleep.

let lock = null;
let asking = false;
let refused = false;

/** Whether the screen may go to sleep although it should not. */
export const maySleep = () => refused;

/** Call this often: a lock that was refused or taken away is asked for again. */
export async function keepAwake(wanted) {
  if (!wanted) {
    lock?.release();
    lock = null;
    refused = false;
  } else if (!asking && (lock === null || lock.released)) {
    asking = true;
    try {
      lock = await navigator.wakeLock.request("screen");
    } catch {
      lock = null;
    }
    refused = lock === null;
    asking = false;
  }
}
