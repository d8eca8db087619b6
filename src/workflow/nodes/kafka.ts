import type { NodeOf } from '../../config/schema/workflow.js';
import { asText, pairsField, textField, valueField } from '../fields.js';
import { grouped } from '../report.js';
import { kafka } from '../services/kafka.js';
import { serviceCall } from '../services/service.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

interface Message {
  key: string | null;
  /** Null deletes the key from a compacted topic. */
  value: string | null;
  headers: Record<string, string | string[]>;
}

export function kafkaNode(node: NodeOf<'kafka_node'>, site: Site): Step<Message> {
  const { topic } = node;
  const credential = site.credential(node.credential, ['kafka']);
  const keyOf = textField(site, ['key'], node.key);
  const contentOf = valueField(site, ['value'], node.value);
  const headersOf = pairsField(site, ['headers'], node.headers);
  return {
    input(task) {
      const value = contentOf(task);
      return {
        key: keyOf(task) ?? null,
        value: value === null ? null : asText(value),
        headers: grouped(headersOf(task)),
      };
    },
    run: serviceCall(site, credential && kafka(credential, site), async ({ producer }, message) => {
      const [written] = await producer.send({ topic, messages: [message] });
      return `{"topic":"${topic}","partition":${written?.partition ?? null},"offset":${written?.baseOffset ?? null}}`;
    }),
    show: (message) => ({ topic, ...message }),
  };
}
