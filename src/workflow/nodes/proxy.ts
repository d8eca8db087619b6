import { repliesOf } from '../incoming.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

export function proxyNode(site: Site): Step<undefined> {
  const { received, canned } = repliesOf(site);
  return {
    input: () => undefined,
    run(_, task) {
      const forwarding = task.call.proxy();
      task.work = forwarding;
      return forwarding.reply.then((reply) => received(reply, task));
    },
    canned,
  };
}
