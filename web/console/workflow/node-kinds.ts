import {
  Braces,
  Code,
  CornerDownLeft,
  Database,
  Forward,
  GitBranch,
  Globe,
  KeyRound,
  Layers,
  Leaf,
  type LucideIcon,
  Mail,
  Radio,
  Split,
  Zap,
} from 'lucide-react';
import type { NodeOf, WorkflowNode } from '../../../src/config/schema/workflow.js';
import type { Tone } from '../../ui/badge.js';

type NodeKinds = {
  [Type in WorkflowNode['type']]: {
    label: string;
    /** The id of the first one added. */
    id: string;
    icon: LucideIcon;
    tone: Tone;
    /** It talks to something outside, so a sample run needs a canned result. */
    external?: boolean;
    start?: Partial<NodeOf<Type>>;
  };
};

const outside = { tone: 'info', external: true } as const;

export const NODE_KINDS: NodeKinds = {
  http_trigger: { label: 'Trigger', id: 'trigger', icon: Zap, tone: 'good' },
  proxy_node: { label: 'Forward', id: 'upstream', icon: Forward, ...outside },
  http_request_node: { label: 'HTTP request', id: 'request', icon: Globe, ...outside },
  set_node: { label: 'Set', id: 'set', icon: Braces, tone: 'accent', start: { output: {} } },
  code_node: { label: 'Code', id: 'code', icon: Code, tone: 'accent', start: { code: 'return input.trigger.query;' } },
  condition_node: {
    label: 'Condition',
    id: 'condition',
    icon: GitBranch,
    tone: 'warn',
    start: { expression: '{{trigger.method}} == "GET"' },
  },
  switch_node: {
    label: 'Switch',
    id: 'switch',
    icon: Split,
    tone: 'warn',
    start: { expression: '{{context.planId}}' },
  },
  response_node: { label: 'Response', id: 'respond', icon: CornerDownLeft, tone: 'good' },
  jwt_node: { label: 'JWT', id: 'jwt', icon: KeyRound, ...outside, start: { operation: 'sign' } },
  sql_node: { label: 'SQL', id: 'sql', icon: Database, ...outside },
  mongodb_node: { label: 'MongoDB', id: 'mongodb', icon: Leaf, ...outside, start: { operation: 'find' } },
  redis_node: { label: 'Redis', id: 'redis', icon: Layers, ...outside, start: { command: 'GET' } },
  kafka_node: { label: 'Kafka', id: 'kafka', icon: Radio, ...outside },
  email_node: { label: 'Email', id: 'email', icon: Mail, ...outside },
};
