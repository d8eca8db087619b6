import { callFilter } from '../../calls/query.js';
import { period } from '../moment.js';
import { type ManagementTool, tool } from './tool.js';

export const callTools: ManagementTool[] = [
  tool({
    name: 'list_calls',
    description:
      'Searches the log of recent calls, newest first. Each has its status, what it was charged, and why it was ' +
      'refused or failed.',
    role: 'viewer',
    input: callFilter.extend(period),
    run: (filter, { calls }) => calls.find(filter),
  }),
];
