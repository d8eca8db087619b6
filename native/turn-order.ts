// uWebSockets.js frees a closed socket in a step that it adds to each turn of the event loop, and only if libuv has not
// finished closing it (`us_poll_free` in uSockets' libuv.c). libuv runs the newest such step first, so it comes before
// Node's own, which runs `setImmediate`. Every connection closed from there would leak some 470 bytes for good.
import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import type Koffi from 'koffi';

const UV_CHECK = 2;
/** `uv_check_t` on 64-bit Linux, which libuv 1 promises not to change. */
const CHECK_BYTES = 120;
const CALLBACK_AT = 96;

function findSteps(koffi: typeof Koffi): () => void {
  const uv = koffi.load(null);
  if (uv.func('size_t uv_handle_size(int)')(UV_CHECK) !== CHECK_BYTES) throw new Error('libuv has another layout');
  const typeOf = uv.func('int uv_handle_get_type(void *)');
  const isActive = uv.func('int uv_is_active(void *)');
  const stop = uv.func('int uv_check_stop(void *)');
  const start = uv.func('int uv_check_start(void *, void *)');
  const walk = uv.func('uv_walk', 'void', [
    'void *',
    koffi.pointer(koffi.proto('void', ['void *', 'void *'])),
    'void *',
  ]);
  const steps: unknown[] = [];
  const note = (handle: unknown) => typeOf(handle) === UV_CHECK && isActive(handle) && steps.push(handle);
  walk(uv.func('void *uv_default_loop()')(), note, null);
  return () => {
    for (const step of steps) {
      stop(step);
      start(step, koffi.decode(step, CALLBACK_AT, 'void *'));
    }
  };
}

/**
 * Notes the steps of the main thread's event loop. What it gives puts them first again. Where they cannot be reached it
 * does nothing: the server works, and leaks.
 */
export function noteSteps(): () => void {
  try {
    if (process.platform === 'linux' && isMainThread) return findSteps(createRequire(import.meta.url)('koffi'));
  } catch {
    // koffi has no build for this system, or libuv has changed.
  }
  return () => {};
}
