import type { MessageSocket } from '../http/exchange.js';
import type { Traffic } from './traffic.js';

export const GOING_AWAY = 1001;

/** Passes messages, back-pressure and the close code both ways between a caller and a backend. */
export function relay(caller: MessageSocket, backend: MessageSocket, traffic: Traffic): void {
  const goAway = () => {
    traffic.webSockets.delete(goAway);
    for (const socket of [backend, caller]) socket.close(GOING_AWAY, 'the gateway is shutting down');
  };
  const join = (from: MessageSocket, to: MessageSocket) =>
    from.listen({
      onMessage(data, binary) {
        if (!to.send(data, binary)) from.pause();
      },
      onDrain: () => to.resume(),
      onClose(code, reason) {
        traffic.webSockets.delete(goAway);
        to.close(code, reason);
      },
    });
  traffic.webSockets.add(goAway);
  join(caller, backend);
  join(backend, caller);
  caller.resume();
  backend.resume();
}
