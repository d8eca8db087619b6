import type { NodeOf } from '../../config/schema/workflow.js';
import type { JsonArray } from '../../json/value.js';
import { asText, valueField } from '../fields.js';
import { jsonOrString } from '../outgoing.js';
import { redis } from '../services/redis.js';
import { serviceCall } from '../services/service.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

/** These would block, or change the state of, the one connection that all calls share. */
const UNSHAREABLE =
  /^(AUTH|HELLO|SELECT|RESET|QUIT|CLIENT|MONITOR|MULTI|EXEC|DISCARD|(UN)?WATCH|[PS]?(UN)?SUBSCRIBE|P?SYNC|WAIT(AOF)?|B[LR]POP|BRPOPLPUSH|BLMOVE|B[LZ]MPOP|BZPOPM(IN|AX))$/;
/** Their first argument is code, or names what to do. */
const FIXED_FIRST = /^((EVAL|EVALSHA|FCALL)(_RO)?|SCRIPT|FUNCTION|CONFIG|ACL|MODULE|DEBUG|CLUSTER)$/;

export function redisNode(node: NodeOf<'redis_node'>, site: Site): Step<string[]> {
  const command = node.command.toUpperCase();
  const { args = [], parse } = node;
  const blocks = command.startsWith('XREAD') && args.some((arg) => /^block$/i.test(String(arg)));
  if (blocks || UNSHAREABLE.test(command))
    site.fault(['command'], `${command} would block or change the connection that all calls share`);
  if (FIXED_FIRST.test(command) && String(args[0]).includes('{{'))
    site.fault(['args', 0], `the first argument of ${command} cannot be a template; pass values as later arguments`);

  const credential = site.credential(node.credential, ['redis']);
  const argsOf = valueField(site, ['args'], args);
  const write = (reply: unknown): string => {
    if (Array.isArray(reply)) return `[${reply.map(write).join(',')}]`;
    if (reply === null || reply === undefined) return 'null';
    return parse || !Buffer.isBuffer(reply) ? jsonOrString(String(reply)) : JSON.stringify(String(reply));
  };
  return {
    input: (task) =>
      (argsOf(task) as JsonArray).map((arg, i) => {
        // As an empty key, a missing value would be shared by every caller that lacks it.
        if (arg === null) throw new Error(`args[${i}] has no value`);
        return asText(arg);
      }),
    run: serviceCall(site, credential && redis(credential, site), async (server, values, signal) => {
      const reply = await server.call(command, values, signal);
      if (command !== 'HGETALL' || !Array.isArray(reply)) return write(reply);
      const members = reply.flatMap((name, i) =>
        i % 2 ? [] : [`${JSON.stringify(String(name))}:${write(reply[i + 1])}`],
      );
      return `{${members.join(',')}}`;
    }),
    show: (values) => ({ command, args: values }),
  };
}
