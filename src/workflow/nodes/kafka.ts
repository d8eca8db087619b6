import type { NodeOf } from '../../config/schema/workflow.js';
import { asText, pairsField, textField, valueField } from '../fields.js';
import { grouped } from '../report.js';
import { kafka } from '../services/kafka.js';
import type { KafkaMessage } from '../services/publisher.js';
import { serviceCall } from '../services/service.js';
import type { Site } from '../site.js';
import type { Step } from '../step.js';

export function kafkaNode(node: NodeOf<'kafka_node'>, site: Site): Step<KafkaMessage> {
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
    run: serviceCall(site, credential && kafka(credential, site), async (publisher, message, signal) => {
      const { partition = null, offset = null } = await publisher.publish(topic, message, signal);
      return `{"topic":"${topic}","partition":${partition},"offset":${offset}}`;
    }),
    show: (message) => ({ topic, ...message }),
  };
}
