// What must hold on every page.
import path from 'node:path';
import axe from 'axe-core';

export const MARKUP = '<b id="injected">bold</b>';

const LOOKS = { desktop: { width: 1360, height: 900 }, phone: { width: 375, height: 740 } };

/** With SCREENSHOTS set to a folder, each page that is inspected is also saved there, in every look. */
async function photograph(page, name) {
  const before = page.viewportSize();
  for (const [size, viewport] of Object.entries(LOOKS)) {
    for (const colorScheme of ['light', 'dark']) {
      await page.setViewportSize(viewport);
      await page.emulateMedia({ colorScheme });
      const file = path.join(process.env.SCREENSHOTS, `${name.replace(/\W+/g, '-')}.${size}.${colorScheme}.png`);
      await page.screenshot({ path: file, fullPage: (await page.getByRole('dialog').count()) === 0 });
    }
  }
  await page.setViewportSize(before);
  await page.emulateMedia({ colorScheme: null });
}

/** Waits until the page has loaded. It must then pass axe, fit its window, and have run no MARKUP. */
export async function inspect(t, page, name) {
  await page.locator('main:has(h1):not(:has(.loading, [aria-busy="true"]))').waitFor();
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  const seen = await page.evaluate(async () => ({
    violations: (
      await axe.run({ runOnly: ['wcag2a', 'wcag2aa', 'wcag21a'], preload: false, resultTypes: ['violations'] })
    ).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    injected: document.querySelector('#injected') !== null,
    overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
    failed: document.querySelector('[role="alert"]')?.textContent ?? null,
  }));
  t.same(seen, { violations: [], injected: false, overflows: false, failed: null }, name);
  if (process.env.SCREENSHOTS) await photograph(page, name);
}
