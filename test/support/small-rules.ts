// A rule set and mail that SpamAssassin and Sluice mark up to the same bytes.

export const SMALL_RULES = `util_rb_tld org
use_bayes 0
body GREETING /hello/
describe GREETING Says hello
score GREETING 0.5
body MONEY /money/
describe MONEY Speaks of money
score MONEY 7.26
priority MONEY 1
body RUNAWAY /^(?:x+x+)+y/
clear_headers
add_header all Checker-Version Any
add_header spam Flag _YESNOCAPS_
add_header all Status _YESNO_, score=_SCORE_ required=_REQD_ tests=_TESTS_
report_safe 0
clear_report_template
report It scored _SCORE_:
report _SUMMARY_
`;

export const SPAM = 'From: bob@example.org\nSubject: An offer\n\nhello money\n';
export const GOOD = 'From: ann@example.org\nSubject: A note\n\nhello\n';
/** Never gets through RUNAWAY. The other rules take it for good. */
export const ENDLESS = `Subject: Odd\n\n${'x'.repeat(200)} xxy\n`;
/** With these lines, `ENDLESS` gets no verdict at all: it is spam, unless RUNAWAY says otherwise. */
export const NO_VERDICT = 'score RUNAWAY -9\nheader ODD Subject =~ /Odd/\nscore ODD 6';
