// The mailboxes that people have when they sign in. Each is made of `good` and `spam`, the fitting half of the mail
// under test, and `personal`, which is old mail from the public corpus.

const read = (mails) => mails.map((mail) => ({ ...mail, flags: ['\\Seen'] }));
const FEW = 15;
const NEXT_TO_NONE = 2;
/** Of each label. */
const BY_HAND = 10;

const sorted = ({ good, spam }) => ({ folders: { INBOX: read(good), Junk: spam } });
const unsorted = (good, spam) => ({
  folders: { INBOX: [...good, ...spam.slice(NEXT_TO_NONE)], Junk: spam.slice(0, NEXT_TO_NONE) },
});
const taught = ({ good, spam }) => ({
  ...sorted({ good: good.slice(BY_HAND), spam: spam.slice(BY_HAND) }),
  byHand: [...good.slice(0, BY_HAND), ...spam.slice(0, BY_HAND)],
});

/** Each gives one or more runs: a title, the folders, and any settings, lessons by hand and number of sent messages. */
export const SCENARIOS = {
  untrained: (mail) => [{ title: 'Untrained', ...sorted(mail), settings: 'use_bayes 0' }],
  sorted: (mail) => [{ title: `Good mail in the inbox, ${mail.spam.length} spam in Junk`, ...sorted(mail) }],
  unsorted: ({ good, spam }) => [
    { title: `Old spam still in the inbox, ${NEXT_TO_NONE} in Junk`, ...unsorted(read(good), spam) },
  ],
  unread: ({ good, spam }) => [
    { title: 'Old spam still in the inbox, and nothing marked read', ...unsorted(good, spam) },
  ],
  few: ({ good, spam }) => [
    { title: `Good mail in the inbox, ${FEW} spam in Junk`, ...sorted({ good, spam: spam.slice(0, FEW) }) },
  ],
  filed: ({ good, spam, personal }) => [
    {
      title: `Personal mail in the inbox, newsletters in folders, ${FEW} spam in Junk`,
      folders: {
        INBOX: read(personal),
        Archive: read(good.filter((_, at) => at % 2 === 0)),
        Newsletters: read(good.filter((_, at) => at % 2 === 1)),
        Junk: spam.slice(0, FEW),
      },
    },
  ],
  personal: ({ spam, personal }) => [
    {
      title: `Personal mail in the inbox, no newsletters anywhere, ${FEW} spam in Junk`,
      ...sorted({ good: personal, spam: spam.slice(0, FEW) }),
    },
  ],
  year: (mail) => [
    { title: `A sample and ${2 * BY_HAND} lessons by hand`, ...taught(mail) },
    { title: '… and then a year of sent mail', ...taught(mail), sent: 3200 },
  ],
};
