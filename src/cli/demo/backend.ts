// The demo's backend: a news site that knows nothing of plans, tokens or limits. It also stands in for a mail
// service, and for the receiver of a webhook.
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { splitTarget } from '../../http/query.js';
import { MAIL_PATH, printMail } from './mailbox.js';

const ARTICLES = [
  {
    title: 'The river is rising',
    content:
      'After three days of rain the river stands a metre above its usual level, and the old weir is doing the job it was ' +
      'built for. Engineers opened two of its five gates overnight, which kept the water off the lower fields. They expect ' +
      'the peak on Thursday and a slow fall over the week that follows.',
  },
  {
    title: 'Salmon return to the upper reach',
    content:
      'For the first time in forty years, salmon have been counted above the town. The fish pass that opened in spring has ' +
      'let through more than three hundred so far, and the counters now run day and night to learn where they go to spawn.',
  },
].map((article, i) => ({ id: i + 1, ...article, editorNotes: 'Not for publication.' }));

function answer(path: string, query: URLSearchParams): object | undefined {
  if (path !== '/v1/search') return ARTICLES.find(({ id }) => path === `/v1/content/${id}`);
  const word = query.get('q')?.toLowerCase() ?? '';
  const found = ARTICLES.filter(({ title, content }) => `${title} ${content}`.toLowerCase().includes(word));
  return { results: found.map(({ id, title }) => ({ id, title })) };
}

/** Gives its URL. */
export async function startBackend(): Promise<string> {
  const server = http.createServer((request, response) => {
    const [path, query] = splitTarget(request.url ?? '');
    if (request.method === 'POST') {
      text(request)
        .then((sent) => path === MAIL_PATH && printMail(sent))
        .then(
          () => response.writeHead(202).end(),
          () => response.writeHead(400).end(),
        );
      return;
    }
    const body = answer(path, new URLSearchParams(query));
    response.statusCode = body ? 200 : 404;
    response.setHeader('content-type', 'application/json').end(JSON.stringify(body ?? { error: 'no such article' }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}
