/** Made-up Received fields in the forms of today's mail servers, each with `ip rdns helo auth`, where `-` is empty. */
export const RECEIVED_SAMPLES = [
  [
    'Postfix',
    'from h.example (r.example [198.51.100.7]) by mx (Postfix) with ESMTP id 4Xk2',
    '198.51.100.7 r.example h.example -',
  ],
  [
    'Postfix, no reverse DNS',
    'from h.example (unknown [198.51.100.7]) by mx (Postfix) with SMTP id 4Xk2',
    '198.51.100.7 - h.example -',
  ],
  [
    'Postfix, IPv6 and TLS',
    'from h.example (r.example [IPv6:2001:db8::25]) (using TLSv1.3 with cipher X (256/256 bits)) (No client certificate requested) by mx (Postfix) with ESMTPS id 4Xk2',
    '2001:db8::25 r.example h.example -',
  ],
  [
    'Postfix, submission',
    'from [192.168.1.2] (r.example [198.51.100.7]) by mx (Postfix) with ESMTPSA id 4Xk2',
    '198.51.100.7 r.example !192.168.1.2! ESMTPSA',
  ],
  [
    'Postfix, old submission',
    'from pc (r.example [198.51.100.7]) (Authenticated sender: ann) by mx (Postfix) with ESMTP id 4Xk2',
    '198.51.100.7 r.example pc Postfix',
  ],
  [
    'an address for a HELO',
    'from [10.0.0.1] (r.example [198.51.100.7]) by mx (Postfix) with ESMTP id 4Xk2',
    '198.51.100.7 r.example !10.0.0.1! -',
  ],
  [
    'Sendmail',
    'from h.example (IDENT:bob@r.example [198.51.100.7] (may be forged)) by mx (8.17.1/8.17.1) with ESMTP id 51K0',
    '198.51.100.7 r.example h.example -',
  ],
  [
    'Sendmail, submission',
    'from pc ([198.51.100.7]) (authenticated bits=0) by mx (8.17.1/8.17.1) with ESMTP id 51K0',
    '198.51.100.7 - pc Sendmail',
  ],
  [
    'Exim',
    'from r.example ([2001:db8::25]:5123 helo=h.example) by mx with esmtps (TLS1.3) (Exim 4.96) (envelope-from <bob@example.net>) id 1tXy-0',
    '2001:db8::25 r.example h.example -',
  ],
  [
    'Exim, HELO as reverse DNS',
    'from r.example ([198.51.100.7]) by mx with esmtp (Exim 4.96) id 1tXy-0',
    '198.51.100.7 r.example r.example -',
  ],
  [
    'Exim, submission',
    'from [198.51.100.7] (port=5123 helo=pc) by mx with esmtpsa (Exim 4.98) id 1tXy-0',
    '198.51.100.7 - pc esmtpsa',
  ],
  ['qmail', 'from r.example (HELO h.example) (198.51.100.7) by mx with SMTP', '198.51.100.7 r.example h.example -'],
  [
    'IronPort',
    'from unknown (HELO h.example) ([198.51.100.7]) by mx with ESMTP/TLS/ECDHE',
    '198.51.100.7 - h.example -',
  ],
  [
    'Exchange',
    'from h.example (2001:db8::25) by mx (10.1.1.2) with Microsoft SMTP Server (version=TLS1_3) id 15.20.8445.10',
    '2001:db8::25 h.example h.example -',
  ],
  [
    'Exchange, MAPI',
    'from h.example ([fe80::1:2%4]) by mx ([fe80::1:2%4]) with mapi id 15.20.8445.017',
    'fe80::1:2 - h.example -',
  ],
  [
    'Gmail',
    'from h.example (r.example. [198.51.100.7]) by mx with ESMTPS id x-12 for <ann@example.org> (version=TLS1_3)',
    '198.51.100.7 r.example h.example -',
  ],
  ['Yahoo', 'from 198.51.100.7 (EHLO h.example) by 10.1.1.1 with SMTPs (version=TLS1_3)', '198.51.100.7 - h.example -'],
  [
    'Courier',
    'from pc (r.example [::ffff:198.51.100.7]) (AUTH: CRAM-MD5 ann) by mx with esmtp',
    '198.51.100.7 r.example pc CRAM-MD5',
  ],
  [
    'Dovecot',
    'from h.example ([10.0.0.2]) by imap with LMTP id 8Fq1 (envelope-from <bob@example.net>) for <ann@example.org>',
    '10.0.0.2 - h.example -',
  ],
  ['webmail', 'from [198.51.100.7] by web with HTTP (HTTP/1.1 POST)', '198.51.100.7 - - HTTP'],
  ['Dovecot over a socket', 'from mx.example.org by imap with LMTP id 8Fq1', 'local'],
  ['a local program', 'by mx (Postfix, from userid 1000) id 4Xk2', 'local'],
  ['Exim, locally', 'from ann by mx with local (Exim 4.96) id 1tXy-0', 'local'],
  ['qmail, locally', '(qmail 123 invoked by uid 501)', 'local'],
  ['fetchmail', 'from imap.example [198.51.100.7] by pc with IMAP (fetchmail-6.4.37) for <ann@localhost>', 'local'],
  ['getmail', 'from imap.example (198.51.100.7:993) by pc with IMAP4-SSL getmail6', 'local'],
  ['an impossible address', 'from h (r [198.51.100.777]) by mx (Postfix) with ESMTP', 'unparseable'],
  ['no server', 'from somewhere', 'unparseable'],
];
