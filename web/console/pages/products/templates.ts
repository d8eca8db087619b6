import { CalendarCheck, Coins, FilePlus, Gift, type LucideIcon, Receipt, Sparkles } from 'lucide-react';
import type { Product } from '../../../../src/config/schema/document.js';

export interface ProductTemplate {
  title: string;
  about: string;
  icon: LucideIcon;
  product: Partial<Product>;
}

const SUCCEEDED = 'response.statusCode < 400';

export const TEMPLATES: ProductTemplate[] = [
  {
    title: 'Free tier',
    about: '1,000 calls a month, then 429 until the next.',
    icon: Gift,
    product: {
      id: 'free',
      name: 'Free',
      metrics: [{ label: 'calls', name: 'API calls', limit: { units: 1000, per: 'month' } }],
    },
  },
  {
    title: 'Subscription',
    about: 'A monthly fee for 100,000 calls a month.',
    icon: CalendarCheck,
    product: {
      id: 'pro',
      name: 'Pro',
      fee: { amount: '29', currency: 'USD' },
      metrics: [{ label: 'calls', name: 'API calls', limit: { units: 100_000, per: 'month' } }],
    },
  },
  {
    title: 'Pay as you go',
    about: 'A price for each successful call, under a cap that customers set themselves.',
    icon: Receipt,
    product: {
      id: 'pay-as-you-go',
      name: 'Pay as you go',
      metrics: [
        {
          label: 'calls',
          name: 'API calls',
          limit: { units: 100_000, per: 'month', adjustable: true, max: 1_000_000 },
          price: { model: 'perUnit', currency: 'USD', unitPrice: '0.002' },
          usage: [{ when: SUCCEEDED }],
        },
      ],
    },
  },
  {
    title: 'Credits',
    about: 'A prepaid balance. Each endpoint costs its own number of credits.',
    icon: Coins,
    product: {
      id: 'credits',
      name: 'Credits',
      metrics: [
        {
          label: 'credits',
          name: 'Credits',
          prepaid: true,
          packages: [{ units: 1000, amount: '5', currency: 'USD' }],
          usage: [{ quantity: 'context.endpointCredits ?? 1', when: SUCCEEDED }],
        },
      ],
    },
  },
  {
    title: 'LLM tokens',
    about: 'Charges the usage.total_tokens of each reply, streamed or not, by the million.',
    icon: Sparkles,
    product: {
      id: 'llm',
      name: 'LLM tokens',
      metrics: [
        {
          label: 'tokens',
          name: 'Tokens',
          limit: { units: 10_000_000, per: 'month', adjustable: true, max: 100_000_000 },
          price: { model: 'package', currency: 'USD', size: 1_000_000, packagePrice: '2.50' },
          usage: [
            {
              quantity: '(response.json ?? response.events.findLast((event) => event.usage)).usage.total_tokens',
              when: SUCCEEDED,
              reserve: 1000,
            },
          ],
        },
      ],
    },
  },
  { title: 'Blank', about: 'Grants APIs and nothing else. Add metrics and rules later.', icon: FilePlus, product: {} },
];
