import { BlockList } from 'node:net';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NetworkSet, reversedAddress } from '../../../core/config/networks.ts';

test.each([
  ['192.168/16', '192.168.9.9', '192.169.0.0'],
  ['192.168.', '192.168.9.9', '192.169.0.0'],
  ['192.168.1.*', '192.168.1.9', '192.168.2.9'],
  ['192.0.2.77/24', '192.0.2.1', '192.0.3.1'],
  ['192.0.2.0/255.255.255.128', '192.0.2.127', '192.0.2.128'],
  ['192.0.2.5-192.0.2.9', '192.0.2.9', '192.0.2.10'],
  ['!10.0.1.5, 10.0.1/24', '10.0.1.6', '10.0.1.5'],
  ['[2001:db8::]/32', '2001:DB8:1::1', '2001:db9::1'],
  ['fe80::1%eth0', 'fe80::1%3', 'fe80::2'],
  ['192.0.2.1', '::ffff:192.0.2.1', '::192.0.2.2'],
  ['010.0.0.1', '10.0.0.1', '8.0.0.1'],
  ['0.0.0.0/0', '203.0.113.1', '2001:db8::1'],
  ['::/0', '2001:db8::1', 'example.org'],
])('%s holds %s but not %s', (line, inside, outside) => {
  expect([inside, outside].map((ip) => NetworkSet.of(line).has(ip))).toEqual([true, false]);
});

test.each([
  '',
  '10',
  '10.0.1',
  '10.0.0.256',
  '10.0.0.0/33',
  '10.0.0.0/',
  '::/129',
  '10.0.0.9-10.0.0.1',
  '1.2.3.0/255.0.255.0',
])('refuses "%s"', (line) => expect(() => NetworkSet.of(line)).toThrow(/expected an address/));

test('says so when given a host name', () => {
  expect(() => NetworkSet.of('mail.example.org')).toThrow(/host name/);
});

test("agrees with Node's BlockList", () => {
  fc.assert(
    fc.property(fc.ipV4(), fc.integer({ min: 0, max: 32 }), fc.nat(3), fc.nat(255), (base, bits, place, octet) => {
      const ip = base.split('.').with(place, String(octet)).join('.');
      const peer = new BlockList();
      peer.addSubnet(base, bits);
      expect(NetworkSet.of(`${base}/${bits}`).has(ip)).toBe(peer.check(ip));
    }),
  );
});

test('reverses addresses for DNS lists', () => {
  expect(reversedAddress('192.0.2.1')).toBe('1.2.0.192');
  expect(reversedAddress('2001:db8::a1')).toBe(`1.a.${'0.'.repeat(22)}8.b.d.0.1.0.0.2`);
});
