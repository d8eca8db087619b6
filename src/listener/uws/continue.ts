import type { HttpResponse, RecognizedString } from '@btc-vision/uwebsockets.js';

/**
 * The library answers `Expect: 100-continue` only when it is in lower case. Answering uses up the one status line that
 * it will write, so from here on this response's head is passed off as a header, split at its first colon.
 */
export function writeContinue(res: HttpResponse): void {
  res.writeStatus('100 Continue\r\n');
  res.writeStatus = (head: RecognizedString) => {
    const text = typeof head === 'string' ? head : (head as Buffer).toString('latin1');
    const whole = Buffer.from(`HTTP/1.1 ${text}${text.includes(': ') ? '' : '\r\nconnection: '}`, 'latin1');
    const colon = whole.indexOf(': ');
    return res.writeHeader(whole.subarray(0, colon), whole.subarray(colon + 2));
  };
}
