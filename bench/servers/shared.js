// What the JavaScript peers have in common. They look a token up as it is, where Weir keeps only its hash.
import { TOKEN } from '../work.js';

export const [port, backendUrl, backendKey, ...extra] = process.argv.slice(2);

/** By Authorization header. */
export const clients = new Map([[`Bearer ${TOKEN}0`, { plan: 'pro', calls: 0 }]]);

export const editQuery = (query) =>
  [...query.split('&').filter((pair) => pair && !pair.startsWith('debug=')), 'source=gateway'].join('&');
