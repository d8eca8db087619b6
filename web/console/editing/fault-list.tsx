import { formatPath } from '../../../src/config/fault.js';
import type { ServerFault } from '../../session/api.js';
import { Notice } from '../../ui/states.js';

export function FaultList({ faults }: { faults: readonly ServerFault[] }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a long list scrolls, and the keyboard must be able to reach it
    <ul className="fault-list" tabIndex={0}>
      {faults.map(({ path, message }) => (
        <li key={`${path} ${message}`}>
          {path.length > 0 && <code>{formatPath(path)}: </code>}
          {message}
        </li>
      ))}
    </ul>
  );
}

/** What `weir check` would warn of. It does not stop a save. */
export function Warnings({ warnings }: { warnings: readonly ServerFault[] }) {
  if (warnings.length === 0) return null;
  return (
    <Notice tone="warn">
      <strong>This may not do what you mean.</strong>
      <FaultList faults={warnings} />
    </Notice>
  );
}
