import fs from 'node:fs';

/** The functions in which a CPU profile spent most time. Its first third, with start-up and warm-up, is left out. */
export function hottest(file, count) {
  const { nodes, samples } = JSON.parse(fs.readFileSync(file, 'utf8'));
  const places = new Map(
    nodes.map(({ id, callFrame: { functionName, url, lineNumber } }) => {
      const where = url && ` ${url.replace(/.*\/(dist|node_modules)\//, '')}:${lineNumber + 1}`;
      return [id, `${functionName || '(anonymous)'}${where}`];
    }),
  );
  const busy = samples
    .slice(Math.floor(samples.length / 3))
    .map((id) => places.get(id))
    .filter((place) => place !== '(idle)');
  const hits = new Map();
  for (const place of busy) hits.set(place, (hits.get(place) ?? 0) + 1);
  const ranked = [...hits].sort((a, b) => b[1] - a[1]).slice(0, count);
  return ranked.map(([place, times]) => ({ place, share: times / busy.length }));
}
