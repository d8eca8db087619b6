// Drives the machine's Chromium against a real gateway.
import { chromium } from 'playwright-core';
import { findProgram, needs } from '../support/installed.js';

const executablePath =
  process.env.CHROMIUM ?? ['chromium', 'chromium-browser', 'google-chrome'].map(findProgram).find(Boolean);

export const needsBrowser = () => needs('Chromium', executablePath);

/** A page at `url`. `t` fails on any script error, policy violation or request that left this machine. */
export async function openPage(t, url, options) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  t.teardown(() => browser.close());
  const page = await browser.newPage({
    viewport: { width: 1360, height: 900 },
    locale: 'en-US',
    reducedMotion: 'reduce',
    ...options,
  });
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => t.fail(error.message));
  page.on('console', (message) => {
    // The browser also logs each 4xx, which tests cause on purpose.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource')) t.fail(message.text());
  });
  page.on('request', (request) => {
    if (!/^(blob:)?http:\/\/127\.0\.0\.1:/.test(request.url())) t.fail(`asked for ${request.url()}`);
  });
  await page.goto(url);
  return page;
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const link = (within, name) => within.getByRole('link', { name, exact: true });
export const field = (within, label) => within.getByLabel(label, { exact: true });
export const region = (within, name) => within.getByRole('region', { name, exact: true });

/** Waits until `text` shows. */
export const shows = (within, text) => within.getByText(text).first().waitFor();

/** Moves within the app, as following a link would, and waits until the last page has gone. */
export const visit = (page, route) =>
  page.evaluate(async (hash) => {
    if (location.hash === hash) return;
    // The app hears of the move in a later task, and draws it by the frame after.
    const heard = new Promise((resolve) => addEventListener('hashchange', resolve, { once: true }));
    location.hash = hash;
    await heard;
    await new Promise(requestAnimationFrame);
  }, `#${route}`);

export async function fill(within, values) {
  for (const [label, value] of Object.entries(values)) await field(within, label).fill(value);
}

export async function save(page, { affectsCustomers = false } = {}) {
  await button(page, 'Save').click();
  if (affectsCustomers) await button(page.getByRole('dialog'), 'Save anyway').click();
  await region(page, 'Unsaved changes').waitFor({ state: 'detached' });
}

/** Waits until the control is marked invalid, and gives what is said about it. */
export async function faultAt(within, label) {
  const control = field(within, label).and(within.locator('[aria-invalid="true"]'));
  return control.evaluate((element) => document.getElementById(element.getAttribute('aria-describedby')).textContent);
}
