import { Problem } from '../../http/problem.js';
import { repliesOf } from '../incoming.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

export function proxyNode(site: Site): Step<undefined> {
  const { received, canned } = repliesOf(site);
  return {
    input: () => undefined,
    run(_, task) {
      const forwarding = task.call.proxy();
      const work = { reached: true, abort: () => forwarding.abort() };
      task.work = work;
      return forwarding.reply.then(
        (reply) => received(reply, task),
        (error) => {
          work.reached =
            error instanceof Problem && (error.code === 'upstream_invalid' || error.code === 'upstream_timeout');
          throw error;
        },
      );
    },
    canned,
  };
}
