import { arraySlot } from '../config/config.ts';
import { type Directive, setting } from '../config/directive.ts';
import { NetworkSet } from '../config/networks.ts';
import { boolean, duration, listItems } from '../config/values.ts';

interface SpamdClients {
  readonly networks: NetworkSet;
  /** The users that these clients may name, as globs in lower case. If there are none, the User header is ignored. */
  readonly users: readonly string[];
}

export const spamdClients = arraySlot<SpamdClients>();

export const spamdAllowTell = setting({
  name: 'spamd_allow_tell',
  privilege: 'admin',
  type: boolean,
  default: '0',
  help: 'Lets clients train the learner with TELL (`spamc -L`), for any user that they may name.',
});

export const spamdTimeout = setting({
  name: 'spamd_timeout',
  privilege: 'admin',
  type: duration({ min: 0.1, max: 3600 }),
  default: '2m',
  help: 'How long a client has to send its whole request, and then to take the answer.',
});

export const spamdSettings: readonly Directive[] = [
  {
    name: 'spamd_clients',
    privilege: 'admin',
    usage: 'address[/bits] … [as USER …]',
    help: "Who may use the spamd listener. The protocol has no login, so `as` lists the users that these hosts may name, with `*` and `?`; without it they get the site's prefs. The first line that holds a client counts. Loopback and Unix sockets may name anyone, unless a line holds 127.0.0.1.",
    apply(config, value) {
      const [hosts = '', users] = value.split(/(?<!\s)\s+as(?:\s+|$)/i);
      config.edit(spamdClients).push({
        networks: NetworkSet.of(hosts),
        users: users === undefined ? [] : listItems(users.toLowerCase(), 'a user, such as *@example.org'),
      });
    },
  },
  spamdAllowTell,
  spamdTimeout,
];
