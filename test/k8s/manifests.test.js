import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import dockerfileUtils from 'dockerfile-utils';
import t from 'tap';
import { milliseconds } from '#weir/config/duration';
import { ROOT, tempDir, tempFile, weir } from '../support/gateway.js';
import { freePort } from '../support/http.js';
import { containerEnv, dockerfile, K8S, parseManifests, readImage, readManifests } from './manifests.js';

const modelPath = ({ apiVersion, kind }) =>
  `${apiVersion.startsWith('monitoring') ? '@kubernetes-models/prometheus-operator' : 'kubernetes-models'}/${apiVersion}/${kind}`;

/** The schemas let unknown fields through, so the compiler looks for those, against the types made from them. */
function unknownFields(objects) {
  const cwd = tempDir();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(cwd, 'node_modules'));
  const lines = objects.map((one) => `(${JSON.stringify(one)}) satisfies import('${modelPath(one)}').I${one.kind};`);
  fs.writeFileSync(path.join(cwd, 'objects.ts'), lines.join('\n'));
  const tsc = path.join(ROOT, 'node_modules/typescript-native/bin/tsc');
  const flags = ['--noEmit', '--skipLibCheck', '--module', 'nodenext'];
  return spawnSync(process.execPath, [tsc, ...flags, 'objects.ts'], { cwd, encoding: 'utf8' }).stdout;
}

async function validate(t, objects) {
  for (const object of objects) {
    const Model = (await import(modelPath(object)))[object.kind];
    t.doesNotThrow(() => new Model(object).validate(), `${object.kind} ${object.metadata.name}`);
  }
  t.equal(unknownFields(objects), '');
}

// Some builds of kubectl ask the current cluster for its version first; this one's is a closed port.
const nowhere = {
  'current-context': 'none',
  contexts: [{ name: 'none', context: { cluster: 'none' } }],
  clusters: [{ name: 'none', cluster: { server: `http://127.0.0.1:${await freePort()}` } }],
};
const env = { PATH: process.env.PATH, HOME: tempDir(), KUBECONFIG: tempFile('config', nowhere) };
const hasKustomize = /Kustomize Version: v[5-9]/.test(spawnSync('kubectl', ['version', '--client'], { env }).stdout);
// Not `needs`: Debian's kubectl is too old, so CI cannot be sure of one.
const withKustomize = { skip: !hasKustomize && 'kubectl 1.27 or later is not installed' };
const build = (folder) => parseManifests(execFileSync('kubectl', ['kustomize', folder], { env, encoding: 'utf8' }));

const [statefulSet] = readManifests('base/statefulset.yaml');
const pod = statefulSet.spec.template;
const [container] = pod.spec.containers;

t.test('every manifest fits the Kubernetes schemas', async (t) => {
  const files = fs
    .readdirSync(K8S, { recursive: true })
    .filter((file) => /(?<!kustomization|patch|weir)\.yaml$/.test(file));
  await validate(t, files.flatMap(readManifests));
  const misspelt = { apiVersion: 'v1', kind: 'Service', spec: { ports: [{ port: 80, targetport: 80 }] } };
  t.match(unknownFields([misspelt]), /targetport/, 'a misspelt field would be noticed');
});

t.test('the base builds', withKustomize, async (t) => {
  const objects = build(path.join(K8S, 'base'));
  await validate(t, objects);
  const { metadata, data } = objects.find(({ kind }) => kind === 'ConfigMap');
  t.equal(metadata.name, 'weir-config', 'with no hash in the name, which would restart the pods');
  t.equal(weir(['check', tempFile('weir.yaml', data['weir.yaml'])]).status, 0);
  const { version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  t.equal(objects.find(({ kind }) => kind === 'StatefulSet').spec.template.spec.containers[0].image, `weir:${version}`);
});

t.test("the manual's overlay builds", withKustomize, async (t) => {
  const manual = fs.readFileSync(path.join(ROOT, 'docs/kubernetes.md'), 'utf8');
  const [, kustomization] = /```yaml\n(# k8s\/overlays\/production\/kustomization.yaml\n[^`]*)```/.exec(manual);
  const copy = tempDir();
  const production = path.join(copy, 'overlays/production');
  fs.cpSync(K8S, copy, { recursive: true });
  fs.mkdirSync(production);
  fs.writeFileSync(path.join(production, 'kustomization.yaml'), kustomization);
  fs.writeFileSync(path.join(production, 'weir.yaml'), 'version: 1\n');

  const objects = build(production);
  await validate(t, objects);
  const named = (kind, name = 'weir') => objects.find((one) => one.kind === kind && one.metadata.name === name);
  for (const kind of ['HorizontalPodAutoscaler', 'PodDisruptionBudget', 'Ingress', 'ServiceMonitor', 'PrometheusRule'])
    t.ok(named(kind), kind);
  t.equal(named('ConfigMap', 'weir-config').data['weir.yaml'], 'version: 1\n');
  t.equal(JSON.parse(named('ConfigMap', 'weir-dashboard').data['weir.json']).title, 'Weir');

  const { replicas, template } = named('StatefulSet').spec;
  const [built] = template.spec.containers;
  t.equal(replicas, undefined);
  t.equal(built.image, 'registry.example.com/weir:0.1.0');
  const secret = { 'postgres-url': 'p', 'redis-url': 'r', 'admin-token': 'a', 'master-key': 'm' };
  t.match(containerEnv(built, secret), {
    WEIR_STORE: 'p',
    WEIR_REDIS: 'r',
    WEIR_WORKERS: '2',
    WEIR_TRUSTED_PROXIES: /\//,
  });
  t.throws(() => containerEnv(built, { 'postgres-url': 'p', 'redis-url': 'r' }), /admin-token/);
});

t.test('the manifests agree with each other', async (t) => {
  const { WEIR_DRAIN_DELAY, WEIR_DRAIN_TIMEOUT } = containerEnv(container);
  const [delay, timeout] = [WEIR_DRAIN_DELAY, WEIR_DRAIN_TIMEOUT].map((text) => milliseconds(text) / 1000);
  t.ok(delay > container.readinessProbe.periodSeconds * container.readinessProbe.failureThreshold);
  t.ok(pod.spec.terminationGracePeriodSeconds >= delay + timeout + 10);

  const { runAsUser, runAsGroup } = pod.spec.securityContext;
  t.equal(readImage().user, `${runAsUser}:${runAsGroup}`);

  const [open, admin] = readManifests('base/services.yaml');
  for (const service of [open, admin]) t.has(pod.metadata.labels, service.spec.selector);
  t.same(
    open.spec.ports.map(({ targetPort }) => targetPort),
    ['http'],
  );
  const [monitor] = readManifests('components/monitoring/service-monitor.yaml');
  t.has(admin.metadata.labels, monitor.spec.selector.matchLabels);
  t.equal(monitor.spec.endpoints[0].port, admin.spec.ports[0].name);

  const [policy] = readManifests('base/network-policy.yaml');
  t.has(pod.metadata.labels, policy.spec.podSelector.matchLabels);
  const toAnyone = policy.spec.ingress
    .filter(({ from }) => !from)
    .flatMap(({ ports }) => ports.map(({ port }) => port));
  t.same(toAnyone, [container.ports.find(({ name }) => name === 'http').containerPort], 'the admin port is not open');
});

t.test('the Dockerfile passes its linter', async (t) => {
  t.same(dockerfileUtils.validate(dockerfile), []);
});
