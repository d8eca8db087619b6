// Reads what is shipped for deployment, so that tests run those very settings.
import fs from 'node:fs';
import path from 'node:path';
import { DockerfileParser } from 'dockerfile-ast';
import { parseAllDocuments } from 'yaml';
import { ROOT } from '../support/gateway.js';

export const K8S = path.join(ROOT, 'k8s');

export const parseManifests = (text) => parseAllDocuments(text).map((document) => document.toJS());

export const readManifests = (file) => parseManifests(fs.readFileSync(path.join(K8S, file), 'utf8'));

export const dockerfile = fs.readFileSync(path.join(ROOT, 'Dockerfile'), 'utf8');

/** What the Dockerfile's last stage says of the image. `copies` are pairs of paths in the project and in the image. */
export function readImage() {
  const all = DockerfileParser.parse(dockerfile).getInstructions();
  const stage = all.slice(all.findLastIndex((instruction) => instruction.getKeyword() === 'FROM'));
  const each = (keyword) => stage.filter((instruction) => instruction.getKeyword() === keyword);
  const text = (keyword) => each(keyword).at(-1).getArgumentsContent();
  const workdir = text('WORKDIR');
  const variables = each('ENV').flatMap((instruction) => instruction.getProperties());
  return {
    workdir,
    user: text('USER'),
    entrypoint: JSON.parse(text('ENTRYPOINT')),
    healthcheck: JSON.parse(text('HEALTHCHECK').replace(/^CMD/, '')),
    env: Object.fromEntries(variables.map((variable) => [variable.getName(), variable.getValue()])),
    copies: each('COPY').map((copy) => {
      const [from, to] = copy.getArguments().map((argument) => argument.getValue());
      return [path.relative(workdir, from), path.resolve(workdir, to.endsWith('/') ? path.basename(from) : to)];
    }),
  };
}

/** The variables that the kubelet would set for a container, given the keys of the Secret "weir". */
export function containerEnv({ env, resources }, secret = {}) {
  const setting = ({ value, valueFrom }) => {
    if (value !== undefined) return value;
    if (valueFrom.resourceFieldRef) return resources.requests.cpu;
    const { key, optional } = valueFrom.secretKeyRef;
    if (!optional && !(key in secret)) throw new Error(`the Secret has no ${key}`);
    return secret[key];
  };
  return Object.fromEntries(env.map((variable) => [variable.name, setting(variable)]).filter(([, value]) => value));
}
