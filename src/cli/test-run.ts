import type { Limits } from '../config/limits.js';
import { mismatches } from '../offline/explain/expectation.js';
import { rehearse } from '../offline/explain/rehearse.js';
import { explanationOf, withoutSecrets } from '../offline/explain.js';
import { stepLines, styled } from './explanation.js';
import { withFile } from './rehearsal.js';

export function runTests(file: string, limits: Limits, verbose: boolean): Promise<void> {
  return withFile(file, limits, async (config, options) => {
    const { tests = [] } = config;
    if (!tests.length) throw new Error(`${file} has no \`tests:\`; see weir test --help`);
    let failed = 0;
    for (const test of tests) {
      const outcome = await rehearse(config, test, options);
      const wrong = withoutSecrets(mismatches(test, outcome), outcome);
      failed += Number(wrong.length > 0);
      console.log(`${wrong.length ? styled('red', 'FAIL') : styled('green', 'ok  ')} ${test.name}`);
      for (const { what, expected, got } of wrong) {
        console.log(
          `     ${what}\n       expected ${JSON.stringify(expected)}\n       got      ${JSON.stringify(got)}`,
        );
      }
      if (wrong.length || verbose)
        for (const line of explanationOf(outcome).steps.flatMap(stepLines)) console.log(`     ${line}`);
    }
    console.log(`${tests.length - failed} passed, ${failed} failed`);
    if (failed) process.exitCode = 1;
  });
}
