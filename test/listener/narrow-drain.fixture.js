// Closes a listener under a caller that is slow to read, and prints what it gets. Its test shrinks the socket buffers.
import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { sleep } from '../support/http.js';
import { openOnLoopback } from './loopback.js';

const onRequest = (exchange) => exchange.send(200, [], 'a'.repeat(200_000));
const listener = await openOnLoopback({ door: 'off', kind: process.argv[2], onRequest });
const [response] = await once(http.get({ host: '127.0.0.1', port: listener.port }), 'response');
void listener.close(20_000);
// Longer than a drain keeps a connection that it takes for idle.
await sleep(1500);
console.log(JSON.stringify({ bytes: (await buffer(response).catch(() => '')).length }));
process.exit();
