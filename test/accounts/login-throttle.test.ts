import { beforeEach, expect, test } from 'vitest';
import { LoginThrottle } from '../../main/accounts/login-throttle.ts';

let now: number;
let throttle: LoginThrottle;
beforeEach(() => {
  now = 1e12;
  throttle = new LoginThrottle(() => now);
});
const times = (count: number, step: (index: number) => void) => Array.from({ length: count }, (_, i) => step(i));

test('makes a client wait longer after each failure past the fifth, and forgets in an hour', () => {
  const waits = times(14, () => {
    throttle.failed('192.0.2.1', 'Ann');
    return throttle.retryAfter('::ffff:192.0.2.1', 'ann');
  });
  expect(waits).toEqual([0, 0, 0, 0, 5, 10, 20, 40, 80, 160, 320, 640, 900, 900]);
  expect([throttle.retryAfter('192.0.2.2', 'ann'), throttle.retryAfter('192.0.2.1', 'bob')]).toEqual([0, 0]);
  now += 3_600_000;
  throttle.failed('192.0.2.1', 'ann');
  expect(throttle.retryAfter('192.0.2.1', 'ann')).toBe(0);
});

test('stops one network that tries many names', () => {
  times(20, (index) => throttle.failed(`2001:db8::${index + 1}`, `user${index}`));
  expect([throttle.retryAfter('2001:db8::ffff', 'new'), throttle.retryAfter('2001:db8:1::1', 'new')]).toEqual([5, 0]);
});

test('stops many clients that try one name, but not its owner', () => {
  throttle.succeeded('198.51.100.1', 'ann');
  times(50, (index) => throttle.failed(`192.0.2.${index}`, 'ann'));
  expect([throttle.retryAfter('203.0.113.1', 'ann'), throttle.retryAfter('198.51.100.1', 'ann')]).toEqual([5, 0]);
});
